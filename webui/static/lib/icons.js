/** @param {number} x @param {number} y @param {number} r */
const ring = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

/** @param {number} x @param {number} y @param {number} w @param {number} t */
const box = (x, y, w, t) => `M${x + 2} ${y}h${w - 4}q2 0 2 2v${t - 4}q0 2-2 2h${4 - w}q-2 0-2-2v${4 - t}q0-2 2-2z`;

const sheet = "M7 3h7l5 5v11q0 2-2 2H7q-2 0-2-2V5q0-2 2-2zM14 3v5h5";
const folder = "M3 7q0-2 2-2h4l2.5 2.5H19q2 0 2 2V17q0 2-2 2H5q-2 0-2-2z";
const cloud = "M7 18.5a4.5 4.5 0 0 1-.6-8.96a5.8 5.8 0 0 1 11.2 0A4.5 4.5 0 0 1 17 18.5z";
const eye = `M2.5 12Q6 5.5 12 5.5T21.5 12Q18 18.5 12 18.5T2.5 12z${ring(12, 12, 2.7)}`;

/** @type {Record<string, string>} */
const shapes = {
  all: box(4, 4, 6.5, 6.5) + box(13.5, 4, 6.5, 6.5) + box(4, 13.5, 6.5, 6.5) + box(13.5, 13.5, 6.5, 6.5),
  archive: `${box(3.5, 4.5, 17, 4.5)}M5 9v8.5q0 2 2 2h10q2 0 2-2V9M10 13h4`,
  audio: `M9 17V6l10-2v11${ring(6.5, 17, 2.5)}${ring(16.5, 15, 2.5)}`,
  back: "M19 12H5M11 6l-6 6 6 6",
  card: `${box(3, 5.5, 18, 13)}M3 10h18M6.5 14.5h4`,
  chapters: "M9 7h11M9 12h11M9 17h11M4.5 7h.1M4.5 12h.1M4.5 17h.1",
  check: "M5 12.5l4.5 4.5L19 7.5",
  clip: "M19 11.5l-7 7a4.6 4.6 0 0 1-6.5-6.5l7.5-7.5a3.1 3.1 0 0 1 4.4 4.4L10 16.3a1.6 1.6 0 0 1-2.2-2.2l6.7-6.7",
  clock: `${ring(12, 12, 8.5)}M12 7.5V12l3 2`,
  close: "M6 6l12 12M18 6L6 18",
  cloud,
  cloudOff: `${cloud}M4 4l16 17`,
  code: "M8.5 7L3.5 12l5 5M15.5 7l5 5-5 5",
  copy: `${box(8.5, 8.5, 12, 12)}M15.5 5.5q0-2-2-2h-8q-2 0-2 2v8q0 2 2 2`,
  dice: `${box(4, 4, 16, 16)}M8.5 8.5h.1M15.5 8.5h.1M12 12h.1M8.5 15.5h.1M15.5 15.5h.1`,
  document: `${sheet}M9 13h6M9 16.5h6`,
  download: "M12 4v11M7.5 10.5L12 15l4.5-4.5M5 19.5h14",
  edit: "M4 20l1-4.5L16 4.5l3.5 3.5-11 11zM13.5 7l3.5 3.5",
  external: "M14 4h6v6M20 4l-9 9M18 14v4q0 2-2 2H6q-2 0-2-2V8q0-2 2-2h4",
  eye,
  eyeOff: `${eye}M4 4l16 16`,
  file: sheet,
  folder,
  folderPlus: `${folder}M12 10.5v5M9.5 13h5`,
  forward: "M20 12a8 8 0 1 1-2.5-5.8L20 8.5M20 4v4.5h-4.5",
  fullscreen: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  history: "M4 12a8 8 0 1 0 2.5-5.8L4 8.5M4 4v4.5h4.5M12 8v4.5l2.5 1.5",
  image: `${box(3.5, 4.5, 17, 15)}${ring(9, 10, 1.5)}M5 19l10-7 5.5 4`,
  key: `${ring(8, 15.5, 4)}M11 12.5L19.5 4M16.5 7l3 3M14 9.5l2 2`,
  left: "M14.5 6l-6 6 6 6",
  link: "M9.5 14.5l5-5M11 7l1.5-1.5a4.2 4.2 0 0 1 6 6L17 13M13 17l-1.5 1.5a4.2 4.2 0 0 1-6-6L7 11",
  list: "M4 6.5h16M4 12h16M4 17.5h16",
  lock: `${box(5, 10.5, 14, 10)}M8 10.5V8a4 4 0 0 1 8 0v2.5`,
  menu: "M4 7h16M4 12h16M4 17h16",
  minus: "M5 12h14",
  more: ring(12, 5.5, 0.7) + ring(12, 12, 0.7) + ring(12, 18.5, 0.7),
  move: `${folder}M8.5 13h7M13 10.5l2.5 2.5-2.5 2.5`,
  muted: "M4 9.5h3.5L12 5.5v13l-4.5-4H4zM16 9.5l5 5M21 9.5l-5 5",
  next: "M6 6v12l9-6zM18 6v12",
  note: `${box(5, 3.5, 14, 17)}M9 8.5h6M9 12h6M9 15.5h3`,
  pause: "M7 5h3v14H7zM14 5h3v14h-3z",
  pdf: `${sheet}M9 17v-5h2a1.5 1.5 0 0 1 0 3H9`,
  person: `${ring(12, 8.5, 3.7)}M5 20a7 6 0 0 1 14 0`,
  play: "M8 5v14l11-7z",
  plus: "M12 5v14M5 12h14",
  previous: "M18 6v12l-9-6zM6 6v12",
  qr: `${box(4, 4, 6.5, 6.5) + box(13.5, 4, 6.5, 6.5) + box(4, 13.5, 6.5, 6.5)}M14 14h2.5v2.5M20 14v.1M14 20h.1M17.5 20H20v-2.5`,
  queue: "M4 6h16M4 11h16M4 16h8M16 14.5v6l4.5-3z",
  repeat: "M4 11V9q0-2 2-2h14M17 4l3 3-3 3M20 13v2q0 2-2 2H4M7 14l-3 3 3 3",
  rewind: "M4 12a8 8 0 1 0 2.5-5.8L4 8.5M4 4v4.5h4.5",
  right: "M9.5 6l6 6-6 6",
  search: `${ring(10.5, 10.5, 6.5)}M15.5 15.5L20 20`,
  select: `${box(4, 4, 16, 16)}M8.5 12.2l2.5 2.5 4.5-5`,
  settings: `M4 7.5h9M18 7.5h2M4 16.5h2M11 16.5h9${ring(15.5, 7.5, 2.5)}${ring(8.5, 16.5, 2.5)}`,
  shield: "M12 3l7.5 3v6q0 6-7.5 9-7.5-3-7.5-9V6zM9 12l2.2 2.2L15 10",
  shuffle: "M3 7h3.5l9 10H20M3 17h3.5l2.5-2.8M13 9.8L15.5 7H20M18 4.5L20.5 7L18 9.5M18 14.5l2.5 2.5-2.5 2.5",
  star: "M12 3.5l2.6 5.5 6 .8-4.4 4.2 1.1 6-5.3-2.9L6.7 20l1.1-6-4.4-4.2 6-.8z",
  subtitles: `${box(3, 5, 18, 14)}M7 12h3M13 12h4M7 15.5h6M16 15.5h1`,
  sync: "M19.5 10A7.8 7.8 0 0 0 5.5 7.5L4 9.5M4 5v4.5h4.5M4.5 14a7.8 7.8 0 0 0 14 2.5l1.5-2M20 19v-4.5h-4.5",
  tag: "M4 4h7.5l9 9-7.5 7.5-9-9zM8.5 8.5h.1",
  terminal: `${box(3, 5, 18, 14)}M7 9.5l3 2.5-3 2.5M12.5 15H17`,
  text: `${sheet}M9 13h6M9 16.5h4`,
  transfer: "M8 19V5M4.5 8.5L8 5l3.5 3.5M16 5v14M12.5 15.5L16 19l3.5-3.5",
  trash: "M4.5 7h15M9.5 7V4h5v3M6.5 7l.9 13h9.2l.9-13M10.3 11v5M13.7 11v5",
  up: "M12 19V5M6.5 10.5L12 5l5.5 5.5",
  upload: "M12 15V4M7.5 8.5L12 4l4.5 4.5M5 19.5h14",
  video: `${box(3.5, 5, 17, 14)}M10.5 9.5v5l4-2.5z`,
  volume: "M4 9.5h3.5L12 5.5v13l-4.5-4H4zM15.5 9a4 4 0 0 1 0 6M18 6.5a7.5 7.5 0 0 1 0 11",
  warning: "M12 4l9 15.5H3zM12 10v4M12 16.8v.1",
};

/** @param {string} name */
export function icon(name) {
  const namespace = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(namespace, "svg");
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  svg.classList.add("icon", `icon-${name}`);
  svg.appendChild(document.createElementNS(namespace, "path")).setAttribute("d", shapes[name]);
  return svg;
}
