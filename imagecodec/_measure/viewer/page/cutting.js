// The controls of the cut: the two rates, the frame rate, and saving.

import { address, ask, oneAtATime, sleep } from "./api.js";
import { arrived } from "./scene.js";
import { comparesRates, state, stream, update, watch } from "./state.js";
import { $, clamp, count, RATE_UNIT, rateNumber, rateText, rounded } from "./words.js";

const NOTCHES = 1000;
const KEY_STEP = 2 ** (1 / 4);
const REST = 200; // milliseconds

/** The nearest rate that the stream can be cut to; null from its own rate up. */
function within(rate, { floor, top } = state.rates) {
  const raised = Math.max(rate ?? top, floor);
  return raised < top ? raised : null;
}

export function setRate(rate) {
  if (state.rates) update({ rate: rate >= state.rates.top ? null : within(rounded(rate)) });
}

export const stepRate = (direction) =>
  setRate((state.rate ?? state.rates?.top) * KEY_STEP ** direction);

/** Joins a logarithmic slider and a number to the field `name` of the state. */
function connect(name) {
  const [slider, typed] = [$(name), $(`${name}-typed`)];
  const span = () => Math.log(state.rates.top / state.rates.floor);
  let moved = false;
  slider.oninput = () => {
    const rate = rounded(state.rates.floor * Math.exp((span() * slider.value) / NOTCHES));
    moved = true; // showing the rounded rate would undo a step of one notch
    update({ [name]: Number(slider.value) === NOTCHES ? null : within(rate) });
    moved = false;
  };
  typed.onchange = () => {
    const rate = typed.value === "" ? null : rounded(typed.value * RATE_UNIT.size, 12);
    update({ [name]: within(rate) });
    show();
  };
  function show() {
    slider.disabled = typed.disabled = !state.rates || state.rates.floor >= state.rates.top;
    if (!state.rates) return;
    const rate = state[name] ?? state.rates.top;
    const notch = (NOTCHES * Math.log(rate / state.rates.floor)) / span();
    if (!moved) slider.value = state[name] === null ? NOTCHES : clamp(notch, 0, NOTCHES - 1);
    slider.ariaValueText = rateText(state[name]);
    typed.value = state[name] === null ? rateNumber(rate) : rounded(rate / RATE_UNIT.size, 12);
  }
  watch(`${name} rates`, show);
}

/** Each frame rate has its own range of rates, which is needed before it can be shown. */
const followFrameRate = oneAtATime(async () => {
  const divisor = Number($("divisor").value);
  const rates = await ask("rates", { divisor }).catch(() => null);
  if (!rates) return void ($("divisor").value = state.divisor);
  const [rate, other] = [within(state.rate, rates), within(state.other, rates)];
  update({ rates, divisor, rate, other, frame: state.frame - (state.frame % divisor) });
});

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
$("divisor").onchange = followFrameRate;
connect("rate");
connect("other");
followFrameRate();

watch("view against", () => ($("other-row").hidden = !comparesRates(state)));
watch("rate divisor", () => {
  $("save").href = address("save", { rate: state.rate, divisor: state.divisor });
  $("cut").ariaBusy = true;
  describeCut();
});
