const maxPixels = 128 << 20; // as in internal/formats/picture

/** @param {Blob} file */
async function open(file) {
  if (file.size > 64 << 20) throw new Error("the picture is larger than the limit of 64 MiB");
  const image = Object.assign(new Image(), { src: URL.createObjectURL(file) });
  // Loading reads only the size. The pixels are decoded when they are drawn.
  const loaded = await new Promise((resolve) => {
    image.addEventListener("load", () => resolve(true));
    image.addEventListener("error", () => resolve(false));
  });
  URL.revokeObjectURL(image.src);
  if (!loaded) throw new Error("this browser cannot read that as a picture; use a PNG, a JPEG or a screenshot of it");
  if (image.naturalWidth * image.naturalHeight > maxPixels)
    throw new Error("the picture has more than the limit of 128 megapixels");
  return image;
}

/**
 * Draws the picture with a border, which a code that was cropped closely lacks.
 * @param {HTMLImageElement} image
 * @param {number} scale
 * @param {boolean} inverted for a light code on a dark ground
 */
function pixels(image, scale, inverted) {
  const [width, height] = [image.naturalWidth, image.naturalHeight].map((side) => Math.ceil(side * scale));
  const border = 32;
  const canvas = new OffscreenCanvas(width + 2 * border, height + 2 * border);
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (
    canvas.getContext("2d", { willReadFrequently: true })
  );
  const paint = (/** @type {string} */ colour) => {
    context.fillStyle = colour;
    context.fillRect(0, 0, canvas.width, canvas.height);
  };
  paint(inverted ? "#000" : "#fff");
  Object.assign(context, { imageSmoothingEnabled: scale < 1, imageSmoothingQuality: "high" });
  context.drawImage(image, border, border, width, height);
  context.globalCompositeOperation = "difference";
  if (inverted) paint("#fff");
  return context.getImageData(0, 0, canvas.width, canvas.height);
}

/** Returns the text of the QR code in a picture, which never leaves the page. @param {Blob} file */
export async function readQR(file) {
  const [image, { decodeQR }] = await Promise.all([open(file), import("../vendor/qr/decode.js")]);
  const long = Math.max(image.naturalWidth, image.naturalHeight);
  // Shrinking evens out a photo's grain and a screen's pattern, and a small code needs every pixel.
  const scales = new Set([1600, 4000, 800].map((side) => Math.min(1, side / long)));
  if (long < 1600) scales.add(long < 500 ? 4 : 2);
  for (const scale of scales) {
    for (const inverted of [false, true]) {
      await new Promise((resolve) => setTimeout(resolve)); // the page stays alive
      try {
        return String(decodeQR(pixels(image, scale, inverted), { effort: Infinity, timeLimit: 500 }));
      } catch {
        // It throws when it finds none.
      }
    }
  }
  throw new Error("no QR code could be read in that picture; crop it to the code, or take a sharper one");
}

/** @param {boolean[][]} modules @param {string} label */
export function drawQR(modules, label) {
  const side = modules.length;
  const canvas = Object.assign(document.createElement("canvas"), { width: side, height: side, className: "qr" });
  Object.assign(canvas, { role: "img", ariaLabel: label });
  const grey = modules.flat().flatMap((dark) => (dark ? [0, 0, 0, 255] : [255, 255, 255, 255]));
  canvas.getContext("2d")?.putImageData(new ImageData(Uint8ClampedArray.from(grey), side), 0, 0);
  return canvas;
}
