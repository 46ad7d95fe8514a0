// The page that `videocodec publish` writes: a rate slider, a simulated line, and a chart.

import "./mtp-video.js";
import { Chart } from "./chart.js";

const video = /** @type {import("./mtp-video.js").MtpVideo} */ (
  document.querySelector("mtp-video")
);
const part = (/** @type {string} */ id) =>
  /** @type {HTMLInputElement} */ (document.getElementById(id));
const chart = new Chart(/** @type {HTMLCanvasElement} */ (document.querySelector("#chart")));

/** @param {number} rate In bits a second. */
const written = (rate) => `${Math.round(rate / 1000).toLocaleString("en")} kbit/s`;

/**
 * A slider on a scale of octaves, with a box that turns it on.
 * @param {string} name
 * @param {string} otherwise What to say while it is off.
 * @param {(rate: number | null) => void} apply
 */
function addRateControl(name, otherwise, apply) {
  const [box, slider] = [part(`${name}-on`), part(name)];
  const rate = () => (box.checked ? Math.round(2 ** slider.valueAsNumber) : null);
  function show() {
    const shown = rate();
    slider.ariaValueText = part(`${name}-value`).textContent = shown ? written(shown) : otherwise;
  }
  slider.oninput = () => {
    box.checked = true;
    show();
  };
  slider.onchange = box.onchange = () => {
    show();
    apply(rate());
  };
  show();
}

addRateControl("rate", "adapts", (rate) => (video.bitrate = rate));
addRateControl("line", "your own", (rate) => (video.simulatedLine = chart.line = rate));

part("again").onclick = () => {
  video.load();
  video.play().catch(() => {});
};

video.addEventListener("emptied", () => chart.clear());
video.addEventListener("fetched", (event) => chart.add(/** @type {CustomEvent} */ (event).detail));

let drawn = "";
(function draw() {
  const { fetched, size } = chart.totals;
  const state = [video.currentTime, video.duration, fetched, chart.line, innerWidth].join();
  if (state !== drawn) {
    chart.draw(video.currentTime, video.duration);
    const kilobytes = `${Math.round(fetched / 1000).toLocaleString("en")} kB fetched`;
    part("totals").textContent = size
      ? `${kilobytes}, ${Math.round((100 * fetched) / size)}% of these GOPs`
      : "";
  }
  drawn = state;
  requestAnimationFrame(draw);
})();
