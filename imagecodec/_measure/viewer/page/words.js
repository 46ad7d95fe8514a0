// Numbers as text, and text as elements. Nothing on the page is ever parsed as HTML.

import { isVideo } from "./state.js";

export const $ = (id) => document.getElementById(id);

export function element(tag, text, colour = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  made.style.color = colour;
  return made;
}

export function fillList(list, rows) {
  list.replaceChildren(
    ...rows.flatMap(([term, text]) => [element("dt", term), element("dd", text)]),
  );
}

/** The unit of rates on the page. `suffixes` are the units that a typed rate may name. */
export const RATE_UNIT = isVideo
  ? {
      name: "kbit/s",
      size: 1000,
      suffixes: { k: 1e3, kbps: 1e3, "kbit/s": 1e3, m: 1e6, mbps: 1e6, "mbit/s": 1e6 },
      help: "Type kbit/s with no thousands separator, such as 64.5 or 1200.",
    }
  : { name: "bpp", size: 1, suffixes: { bpp: 1 }, help: "Type bits per pixel, such as 0.25." };

/** The rate in text such as "0.05", "0,05" or "64k". Null if it is none, or could be two. */
export function parseRate(text) {
  const plain = text.normalize("NFKC").trim().toLowerCase();
  const [, number, suffix] = plain.match(/^(\d+[.,]?\d*|[.,]\d+) ?([a-z/]*)$/) ?? [];
  if (!number || (suffix && !Object.hasOwn(RATE_UNIT.suffixes, suffix))) return null;
  if (isVideo && /^[1-9]\d{0,2},\d{3}$/.test(number)) return null; // 1,200 may be 1.2 or 1200
  return rounded(number.replace(",", ".") * (RATE_UNIT.suffixes[suffix] ?? RATE_UNIT.size), 12);
}

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
export const rounded = (value, digits = 3) => Number(value.toPrecision(digits));
export const count = (number) => number.toLocaleString("en");
export const rateNumber = (rate) => rounded(rate / RATE_UNIT.size, 4);
export const rateText = (rate) =>
  rate === null ? "whole stream" : `${rateNumber(rate)} ${RATE_UNIT.name}`;
export const decibels = (psnr) => (psnr === Infinity ? "no error" : `${psnr.toFixed(2)} dB`);
