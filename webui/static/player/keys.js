import { seek, togglePlay } from "./controls.js";

/**
 * @typedef {object} Commands
 * @property {(seconds: number) => void} skip
 * @property {(steps: number) => void} speed
 * @property {(steps: number) => void} chapter
 * @property {(seconds: number) => void} delay
 * @property {() => void} subtitles
 * @property {() => void} fullscreen
 * @property {(text?: string) => void} say
 */

export const keyHelp = [
  ["Space or K", "Play or pause"],
  ["← →", "5 seconds back or on"],
  ["J L", "10 seconds back or on"],
  ["0 to 9", "Go to a tenth of the film"],
  ["Page Up, Page Down", "Next or previous chapter"],
  ["↑ ↓ M", "Volume and mute"],
  ["< >", "Slower or faster"],
  ["C", "Subtitles on or off"],
  ["G H", "Subtitles earlier or later"],
  ["F", "Full screen"],
  ["Shift+N, Shift+P", "Next or previous video"],
];

/**
 * Takes the player's keys before the page around it sees them.
 * @param {HTMLVideoElement} video @param {Commands} commands @param {PlayerOptions} options @param {AbortSignal} signal
 */
export function bindKeys(video, commands, options, signal) {
  /** @param {number} by */
  function louder(by) {
    Object.assign(video, { muted: false, volume: Math.min(Math.max(video.volume + by, 0), 1) });
    commands.say(`Volume ${Math.round(video.volume * 100)}%`);
  }
  /** @type {Record<string, (() => unknown) | undefined>} */
  const keys = {
    " ": () => togglePlay(video),
    k: () => togglePlay(video),
    ArrowLeft: () => commands.skip(-5),
    ArrowRight: () => commands.skip(5),
    j: () => commands.skip(-10),
    l: () => commands.skip(10),
    Home: () => seek(video, 0),
    End: () => seek(video, Infinity),
    PageUp: () => commands.chapter(1),
    PageDown: () => commands.chapter(-1),
    ArrowUp: () => louder(0.05),
    ArrowDown: () => louder(-0.05),
    m: () => (video.muted = !video.muted),
    "<": () => commands.speed(-1),
    ">": () => commands.speed(1),
    c: commands.subtitles,
    g: () => commands.delay(-0.1),
    h: () => commands.delay(0.1),
    f: commands.fullscreen,
    N: () => options.next?.open(),
    P: () => options.previous?.open(),
  };
  for (let tenth = 0; tenth < 10; tenth++) keys[tenth] = () => seek(video, (video.duration * tenth) / 10);

  /** @param {KeyboardEvent} event */
  function press(event) {
    const { target, key } = event;
    const run = keys[key.length === 1 && !event.shiftKey ? key.toLowerCase() : key];
    if (!run || event.ctrlKey || event.metaKey || event.altKey || !video.isConnected || !(target instanceof Element))
      return;
    if (target.matches("input:not(.slider), textarea, select") || target.closest("dialog, [popover]")) return;
    if (key === " " && tabbed && target.matches("button")) return;
    event.preventDefault();
    event.stopPropagation();
    // A button that kept the focus after a click would now show it, and keep the controls in sight.
    if (!tabbed) video.parentElement?.focus({ preventScroll: true });
    run();
    commands.say();
  }
  // Space presses a button that the keyboard has reached, but not one that was last clicked.
  let tabbed = false;
  addEventListener("keydown", (event) => ((tabbed ||= event.key === "Tab"), press(event)), { signal, capture: true });
  addEventListener("pointerdown", () => (tabbed = false), { signal, capture: true });
}
