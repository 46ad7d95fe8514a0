// Faults that end playback. Their messages are for the viewer, and their codes are MediaError's.

export const [NETWORK, UNSUPPORTED] = [2, 4];

export class PlayerError extends Error {
  /**
   * @param {number} code
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

/** @param {unknown} fault */
export function messageOf(fault) {
  const text = fault instanceof Error ? fault.message : String(fault);
  return text.charAt(0).toUpperCase() + text.slice(1);
}
