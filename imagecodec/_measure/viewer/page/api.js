// Requests to the server. Their names and parameters are those of the methods in answers.py.

import { respond, textOf } from "./connection.js";

export function address(request, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value !== null);
  return `api/${request}?${new URLSearchParams(given)}`;
}

/** Wraps `load` so that the answers to its latest `room` addresses are kept. */
function remembering(room, load) {
  const kept = new Map();
  return (request, parameters) => {
    const url = address(request, parameters);
    const answer = kept.get(url) ?? load(url);
    answer.catch(() => kept.delete(url));
    kept.delete(url);
    kept.set(url, answer);
    if (kept.size > room) kept.delete(kept.keys().next().value);
    return answer;
  };
}

export const ask = remembering(48, async (url) => JSON.parse(textOf(await respond(url))));

export const askForPicture = remembering(12, async (url) => {
  const { body, headers } = await respond(url);
  return new ImageData(new Uint8ClampedArray(body), Number(headers.get("Picture-Width")));
});

/** A function that runs `work`, one run at a time. Calls during a run bring one more run. */
export function oneAtATime(work) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted) {
        wanted = false;
        await work();
      }
    } finally {
      running = false;
    }
  };
}
