// The measurements of `python -m tools.watching`. The address's fragment names one of them, and its
// result is posted to the host. No driver is needed, so any browser can run them.

const seconds = () => performance.now() / 1000;

/**
 * @param {EventTarget} target
 * @param {string} type
 */
const event = (target, type) => new Promise((done) => target.addEventListener(type, done));

/** The player's own modules lie beside this file only once it has been copied into a site. */
const load = (/** @type {string} */ name) => import(`./${name}.js`);

async function newVideo() {
  await load("mtp-video");
  const video = /** @type {HTMLVideoElement} */ (document.createElement("mtp-video"));
  return Object.assign(document.body.appendChild(video), { src: "video.mtpv", autoplay: true });
}

/** @type {Record<string, () => Promise<unknown>>} */
const trials = {
  /** For one worker and then two, making every frame as RGBA: the seconds in all, and at work. */
  async speed() {
    const [{ Decoder }, remote] = [await load("mtp-video/decoder"), await load("mtp-video/remote")];
    const file = new Uint8Array(await (await fetch("video.mtpv")).arrayBuffer());
    const module = await remote.decoderModule();
    const decoder = await Decoder.create(module);
    decoder.open(file);
    const { rows } = decoder.scan(file);

    /**
     * @param {any[]} workers
     * @param {{start: number, end: number}[]} gops
     */
    async function timed(workers, gops) {
      const began = seconds();
      let busy = 0;
      const work = async (/** @type {any} */ worker) => {
        for (let gop; (gop = gops.shift());) {
          const replies = [await worker.call("parse", file.slice(gop.start, gop.end), 0)];
          for (let i = 0; i < replies[0].result.frames.length; i++) {
            replies.push({ seconds: (await worker.call("frame", i)).seconds });
          }
          for (const reply of replies) busy += reply.seconds;
        }
      };
      await Promise.all(workers.map(work));
      return [seconds() - began, busy];
    }

    const workers = [new remote.RemoteDecoder(), new remote.RemoteDecoder()];
    for (const worker of workers) await worker.call("open", module, file);
    // The browser compiles the module properly during the first GOP, which is not counted.
    await timed(workers, rows.slice(0, 2));
    return [await timed(workers.slice(1), [...rows]), await timed(workers, [...rows])];
  },

  /** The seconds from asking for the player's script to the first frame. */
  async start() {
    const began = seconds();
    await event(await newVideo(), "loadeddata");
    return seconds() - began;
  },

  /** Play to the end. Gives the stalls, and the bytes and halvings that each GOP was decoded with. */
  async play() {
    const [cuts, post] = [/** @type {number[][]} */ ([]), Worker.prototype.postMessage];
    Worker.prototype.postMessage = function (/** @type {any[]} */ call) {
      if (call[0] === "parse") cuts.push([call[1].length, call[2]]);
      post.call(this, call);
    };
    const video = await newVideo();
    await event(video, "playing");
    let stalls = 0;
    video.addEventListener("waiting", () => stalls++);
    await event(video, "ended");
    return { stalls, cuts };
  },
};

const result = await trials[location.hash.slice(1)]();
await fetch("result", { method: "POST", body: JSON.stringify(result) });
export {};
