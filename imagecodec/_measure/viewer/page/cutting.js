// The controls of the cut: the two rates, the frame rate, and saving.

import { address, ask, oneAtATime } from "./api.js";
import { outage, respond, sleep } from "./connection.js";
import { arrived } from "./scene.js";
import { comparesRates, state, stream, update, watch } from "./state.js";
import { $, clamp, count, parseRate, RATE_UNIT, rateNumber, rateText, rounded } from "./words.js";

const NOTCHES = 1000;
const KEY_STEP = 2 ** (1 / 4);
const REST = 200; // milliseconds

/** The nearest rate that the stream can be cut to; null from its own rate up. */
function within(rate, { floor, top } = state.rates) {
  const raised = Math.max(rate ?? top, floor);
  return raised < top ? raised : null;
}

const WANTED = { rate: "wantedRate", other: "wantedOther" };

/** Sets the field `name` of the state, "rate" or "other", as near to `rate` as it can be. */
function choose(name, rate) {
  update({ [name]: within(rate), [WANTED[name]]: within(rate) });
}

export function setRate(rate, name = "rate") {
  if (state.rates) choose(name, rate >= state.rates.top ? null : rounded(rate));
}

export const stepRate = (direction, name = "rate") =>
  setRate((state[name] ?? state.rates?.top) * KEY_STEP ** direction, name);

/** Joins a logarithmic slider and a box for a number to the field `name` of the state. */
function connect(name) {
  const [slider, typed] = [$(name), $(`${name}-typed`)];
  const span = () => Math.log(state.rates.top / state.rates.floor);
  let moved = false;
  slider.oninput = () => {
    const rate = rounded(state.rates.floor * Math.exp((span() * slider.value) / NOTCHES));
    moved = true; // showing the rounded rate would undo a step of one notch
    choose(name, Number(slider.value) === NOTCHES ? null : rate);
    moved = false;
  };
  typed.oninput = () => {
    typed.setCustomValidity(parseRate(typed.value) === null ? RATE_UNIT.help : "");
  };
  typed.onchange = applyText;
  typed.onblur = show;
  typed.onkeydown = (event) => {
    const direction = { ArrowDown: -1, ArrowUp: 1 }[event.key];
    if (!direction && event.key !== "Enter" && event.key !== "Escape") return;
    event.preventDefault();
    if (event.key === "Escape") show();
    applyText();
    if (direction) stepRate(direction, name);
    else if (typed.reportValidity()) typed.blur(); // this hands the keys back to the page
  };
  function applyText() {
    const rate = parseRate(typed.value);
    if (rate !== null && typed.value !== text()) choose(name, rate);
  }
  function text() {
    const rate = state[name];
    return String(rate === null ? rateNumber(state.rates.top) : rounded(rate / RATE_UNIT.size, 12));
  }
  function show() {
    slider.disabled = typed.disabled = !state.rates || state.rates.floor >= state.rates.top;
    if (!state.rates) return;
    const notch = (NOTCHES * Math.log(state[name] / state.rates.floor)) / span();
    if (!moved) slider.value = state[name] === null ? NOTCHES : clamp(notch, 0, NOTCHES - 1);
    slider.ariaValueText = rateText(state[name]);
    typed.value = text();
    typed.setCustomValidity("");
  }
  watch(`${name} rates`, show);
}

/** Each frame rate has its own range of rates, which is needed before it can be shown. */
const followFrameRate = oneAtATime(async () => {
  const divisor = Number($("divisor").value);
  const rates = await ask("rates", { divisor }).catch(() => null);
  if (!rates) {
    $("divisor").value = state.divisor;
    return update({ restoring: false });
  }
  const [rate, other] = [within(state.wantedRate, rates), within(state.wantedOther, rates)];
  const frame = state.frame - (state.frame % divisor);
  update({ rates, divisor, rate, other, frame, restoring: false });
});

/** A browser says nothing of why a download fails, so the server is asked first. */
async function save(event) {
  event.preventDefault();
  const link = Object.assign(document.createElement("a"), { href: $("save").href, download: "" });
  const reason = await outage();
  if (!reason) return link.click();
  $("unsaved").textContent = `Not saved: ${reason}`;
  await respond("api/alive");
  $("unsaved").textContent = "";
}

/** Counting the bytes goes through the whole stream, so it waits until the slider rests. */
const describeCut = oneAtATime(async () => {
  const { rate, divisor } = state;
  const isCurrent = () => rate === state.rate && divisor === state.divisor;
  await Promise.all([arrived(), sleep(REST)]);
  if (!isCurrent()) return;
  const cut = await ask("cut", { rate, divisor }).catch(() => null);
  $("cut").ariaBusy = !isCurrent();
  $("cut-size").textContent = cut ? `${count(cut.bytes)} bytes, ${rateText(cut.rate)}` : "";
  $("command").textContent = cut?.command ?? "";
});

for (const unit of document.querySelectorAll(".unit")) unit.textContent = RATE_UNIT.name;
for (const divisor of stream.divisors) {
  $("divisor").add(new Option(rounded(stream.fps / divisor, 4), divisor));
}
$("divisor").value = state.divisor;
$("divisor").onchange = followFrameRate;
$("save").onclick = save;
connect("rate");
connect("other");
followFrameRate();

watch("view against", () => ($("other-row").hidden = !comparesRates(state)));
watch("rate divisor", () => {
  $("save").href = address("save", { rate: state.rate, divisor: state.divisor });
  $("cut").ariaBusy = true;
  describeCut();
});
