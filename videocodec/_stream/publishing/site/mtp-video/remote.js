// Decoders that run in workers, and the WebAssembly module that they share.

import { PlayerError, UNSUPPORTED } from "./errors.js";

/** @typedef {typeof import("./worker.js").calls} Calls */

/** @type {Promise<WebAssembly.Module> | null} */
let compiled = null;

/** The module is fetched as plain bytes, since a simple host may not know its media type. */
export function decoderModule() {
  compiled ??= fetch(new URL("decoder.wasm", import.meta.url))
    .then((response) => (response.ok ? response.arrayBuffer() : Promise.reject()))
    .then(
      (bytes) => WebAssembly.compile(bytes).catch(refuse("needs WebAssembly with SIMD")),
      refuse("could not fetch its decoder.wasm"),
    );
  return compiled;
}

/** @param {string} reason */
function refuse(reason) {
  return () => {
    compiled = null;
    throw new PlayerError(UNSUPPORTED, `The player ${reason}.`);
  };
}

export class RemoteDecoder {
  #worker = newWorker();
  /** @type {{resolve: (reply: any) => void, reject: (fault: Error) => void} | null} */
  #pending = null;

  constructor() {
    this.#worker.onmessage = ({ data }) =>
      data.fault ? this.#pending?.reject(new Error(data.fault)) : this.#pending?.resolve(data);
    this.#worker.onerror = (event) => {
      event.preventDefault();
      this.#pending?.reject(
        new PlayerError(UNSUPPORTED, "The player could not start its workers."),
      );
    };
  }

  /**
   * Make one of the `calls` of worker.js. The one before must have ended.
   * @template {keyof Calls} Name
   * @param {Name} name
   * @param {Parameters<Calls[Name]>} parameters
   * @returns {Promise<{result: Awaited<ReturnType<Calls[Name]>>, seconds: number}>}
   */
  call(name, ...parameters) {
    this.#worker.postMessage([name, ...parameters]);
    return new Promise((resolve, reject) => (this.#pending = { resolve, reject }));
  }

  close() {
    this.#worker.terminate();
  }
}

/** A worker's script must be of the page's own origin, but it may import one from another. */
function newWorker() {
  const url = new URL("worker.js", import.meta.url);
  if (url.origin === location.origin) return new Worker(url, { type: "module" });
  const script = new Blob([`import ${JSON.stringify(url)};`], { type: "text/javascript" });
  return new Worker(URL.createObjectURL(script), { type: "module" });
}
