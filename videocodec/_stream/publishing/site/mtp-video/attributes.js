// The properties of <mtp-video> that only stand for its attributes.

const RATE = /^([\d.e+]+)\s*([km]?)(?:bps|bit\/s|b\/s)?$/i;

export class ReflectingElement extends HTMLElement {
  get src() {
    return this.#address("src");
  }

  set src(address) {
    this.setAttribute("src", address);
  }

  /** The address of a file of sound that begins with the first frame. */
  get audio() {
    return this.#address("audio");
  }

  set audio(address) {
    this.setAttribute("audio", address);
  }

  get poster() {
    return this.#address("poster");
  }

  set poster(address) {
    this.setAttribute("poster", address);
  }

  /** A fixed rate in bits a second, or null if the rate adapts to the line. */
  get bitrate() {
    return this.#rate("bitrate");
  }

  set bitrate(rate) {
    this.#setRate("bitrate", rate);
  }

  /** The bits a second of a line to simulate, or null to use the real one at its full speed. */
  get simulatedLine() {
    return this.#rate("simulated-line");
  }

  set simulatedLine(rate) {
    this.#setRate("simulated-line", rate);
  }

  get autoplay() {
    return this.hasAttribute("autoplay");
  }

  set autoplay(isOn) {
    this.toggleAttribute("autoplay", Boolean(isOn));
  }

  get controls() {
    return this.hasAttribute("controls");
  }

  set controls(isOn) {
    this.toggleAttribute("controls", Boolean(isOn));
  }

  get loop() {
    return this.hasAttribute("loop");
  }

  set loop(isOn) {
    this.toggleAttribute("loop", Boolean(isOn));
  }

  /** @param {string} name */
  #address(name) {
    const text = this.getAttribute(name);
    try {
      return text ? new URL(text, document.baseURI).href : "";
    } catch {
      return text ?? "";
    }
  }

  /**
   * A rate may be written as on the command line: 200000, 200k, 0.2M or 200 kbit/s.
   * @param {string} name
   */
  #rate(name) {
    const [, number, unit] = this.getAttribute(name)?.trim().match(RATE) ?? [];
    return Number(number) * 1000 ** " km".indexOf(unit?.toLowerCase() || " ") || null;
  }

  /**
   * @param {string} name
   * @param {number | null} rate
   */
  #setRate(name, rate) {
    if (rate) this.setAttribute(name, String(rate));
    else this.removeAttribute(name);
  }
}
