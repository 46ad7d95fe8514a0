// A running mean of how long some work takes, such as fetching a byte or making a frame.

export class Pace {
  #units = 0;
  #seconds = 0;

  /** @param {number} halfLife Measurements lose half their weight in so many seconds of work. */
  constructor(halfLife) {
    this.halfLife = halfLife;
  }

  /**
   * @param {number} units
   * @param {number} seconds
   */
  record(units, seconds) {
    const kept = 0.5 ** (seconds / this.halfLife);
    this.#units = kept * this.#units + units;
    this.#seconds = kept * this.#seconds + seconds;
  }

  /** The seconds for one unit, or 0 until there is a measurement. */
  get each() {
    return this.#seconds / (this.#units || 1);
  }
}
