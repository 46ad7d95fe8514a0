// The element's own controls. They use only its public API, as any others would.

/** @import { MtpVideo } from "../mtp-video.js" */

/** The seconds that an arrow key skips, and that the controls stay for after the pointer rests. */
const [SKIP, LINGERING] = [5, 2.5];
const VOLUME_STEP = 0.1;

/** Each is a path on a grid of 24 by 24. */
const ICONS = {
  Play: "M7 4l13 8-13 8z",
  Pause: "M6 5h4v14H6zM14 5h4v14h-4z",
  Mute: "M3 9h4l6-5v16l-6-5H3zM16 7a6 6 0 0 1 0 10v-2a4 4 0 0 0 0-6z",
  Unmute: "M3 9h4l6-5v16l-6-5H3zM15 11h7v2h-7z",
  "Full screen": "M4 4h6v2H6v4H4zM14 4h6v6h-2V6h-4zM4 14h2v4h4v2H4zM18 14h2v6h-6v-2h4z",
};
const ICON = `<svg viewBox="0 0 24 24" aria-hidden="true"><path /></svg>`;

export const CONTROLS = `
  <div id="controls" tabindex="-1">
    <button id="play">${ICON}</button>
    <input id="time" type="range" min="0" max="1" step="any" value="0" aria-label="Time">
    <span id="clock"></span>
    <button id="mute">${ICON}</button>
    <input id="volume" type="range" min="0" max="1" step="any" aria-label="Volume">
    <button id="full">${ICON}</button>
  </div>`;

export const CONTROLS_STYLE = `
  :host(:not([controls])) #controls, :host(:not([audio])) :is(#mute, #volume) { display: none; }
  #controls {
    position: absolute; inset: auto 0 0; display: flex; align-items: center; gap: 4px; outline: 0;
    padding: 12px 4px 0; color: #fff; background: linear-gradient(#0000, #000b);
    font: 13px system-ui, sans-serif; font-variant-numeric: tabular-nums; white-space: nowrap;
    transition: opacity 0.3s;
  }
  #controls.resting:not(:has(:focus-visible)) { opacity: 0; pointer-events: none; }
  button { flex: none; width: 40px; height: 40px; padding: 8px; border: 0; background: none; }
  button, input { cursor: pointer; }
  svg { display: block; fill: #fff; }
  input { min-width: 0; height: 40px; margin: 0; accent-color: #fff; }
  #time { flex: 1; }
  #volume { flex: 0 1 56px; }`;

/**
 * @param {MtpVideo} video
 * @param {ShadowRoot} root It has the `CONTROLS`.
 */
export function addControls(video, root) {
  const part = (/** @type {string} */ id) =>
    /** @type {HTMLInputElement} */ (root.getElementById(id));
  const togglePlay = () => (video.paused ? video.play().catch(() => {}) : video.pause());
  const toggleMute = () => (video.muted = !video.muted);
  const toggleFull = () =>
    document.fullscreenElement ? document.exitFullscreen() : video.requestFullscreen?.();
  const changeVolume = (/** @type {number} */ change) =>
    (video.volume = Math.min(Math.max(video.volume + change, 0), 1));

  part("play").onclick = togglePlay;
  part("mute").onclick = toggleMute;
  part("full").onclick = toggleFull;
  part("full").hidden = !document.fullscreenEnabled;
  part("time").oninput = () => (video.currentTime = part("time").valueAsNumber);
  part("volume").oninput = () =>
    ([video.volume, video.muted] = [part("volume").valueAsNumber, false]);
  setIcon(part("play"), "Play");
  setIcon(part("full"), "Full screen");

  function show() {
    const [time, duration] = [video.currentTime, video.duration || 0];
    setIcon(part("play"), video.paused ? "Play" : "Pause");
    setIcon(part("mute"), video.muted ? "Unmute" : "Mute");
    [part("time").max, part("time").valueAsNumber] = [String(duration), time];
    part("time").ariaValueText = part("clock").textContent =
      `${written(time)} / ${written(duration)}`;
    part("volume").valueAsNumber = video.muted ? 0 : video.volume;
  }
  const changes = ["durationchange", "emptied", "play", "pause", "seeking", "timeupdate"];
  for (const type of [...changes, "volumechange"]) video.addEventListener(type, show);

  let timer = 0;
  function wake() {
    clearTimeout(timer);
    part("controls").classList.remove("resting");
    const rest = () => part("controls").classList.toggle("resting", !video.paused);
    timer = setTimeout(rest, 1000 * LINGERING);
  }
  for (const type of ["play", "pause", "keydown"]) video.addEventListener(type, wake);
  video.addEventListener("pointermove", ({ pointerType }) => pointerType === "mouse" && wake());

  video.addEventListener("click", (event) => {
    if (!video.controls || event.composedPath().includes(part("controls"))) return;
    // A touch on hidden controls only brings them back.
    if (!part("controls").classList.contains("resting")) togglePlay();
    wake();
    part("controls").focus({ preventScroll: true });
  });

  /** @type {Record<string, () => unknown>} */
  const keys = {
    " ": togglePlay,
    k: togglePlay,
    m: toggleMute,
    f: toggleFull,
    ArrowLeft: () => (video.currentTime -= SKIP),
    ArrowRight: () => (video.currentTime += SKIP),
    ArrowUp: () => changeVolume(VOLUME_STEP),
    ArrowDown: () => changeVolume(-VOLUME_STEP),
    Home: () => (video.currentTime = 0),
    End: () => (video.currentTime = video.duration || 0),
  };
  video.addEventListener("keydown", (event) => {
    const [focused] = event.composedPath();
    const isOwn =
      focused === part("volume") || (event.key === " " && focused instanceof HTMLButtonElement);
    if (!video.controls || isOwn || event.ctrlKey || event.metaKey || event.altKey) return;
    if (!Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  });
}

/**
 * @param {HTMLElement} button
 * @param {keyof typeof ICONS} name
 */
function setIcon(button, name) {
  button.ariaLabel = button.title = name;
  button.querySelector("path")?.setAttribute("d", ICONS[name]);
}

/**
 * A time such as 1:05 or 1:02:03.
 * @param {number} seconds
 */
function written(seconds) {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const padded = (/** @type {number} */ value) => String(Math.floor(value)).padStart(2, "0");
  return `${hours ? `${hours}:${padded(minutes)}` : minutes}:${padded(seconds % 60)}`;
}
