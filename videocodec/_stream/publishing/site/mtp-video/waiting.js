// Ways to wait. All times in the player are in seconds.

export const now = () => performance.now() / 1000;

/**
 * Wait for some seconds, or throw as soon as `signal` is aborted.
 * @param {number} seconds
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
export function sleep(seconds, signal) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const stop = () => reject(signal.reason);
    signal.addEventListener("abort", stop, { once: true });
    setTimeout(() => {
      signal.removeEventListener("abort", stop);
      resolve();
    }, 1000 * seconds);
  });
}

/** Loops that have nothing to do wait here, until something may have changed. */
export class Bell {
  /** @type {(() => void)[]} */
  #waiting = [];

  /** @returns {Promise<void>} */
  rung() {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  ring() {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
