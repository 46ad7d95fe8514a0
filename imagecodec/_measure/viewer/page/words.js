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

export const RATE_UNIT = isVideo ? { name: "kbit/s", size: 1000 } : { name: "bpp", size: 1 };

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
export const rounded = (value, digits = 3) => Number(value.toPrecision(digits));
export const count = (number) => number.toLocaleString("en");
export const rateNumber = (rate) => rounded(rate / RATE_UNIT.size, 4);
export const rateText = (rate) =>
  rate === null ? "whole stream" : `${rateNumber(rate)} ${RATE_UNIT.name}`;
export const decibels = (psnr) => (psnr === Infinity ? "no error" : `${psnr.toFixed(2)} dB`);
