// Photos, made small enough that hundreds fit on a phone. Drawing them anew also drops the camera's position.

import { byId, make } from "./dom.js";

const LONGEST_SIDE = 1280;
const QUALITY = 0.7;

/** @param {Blob} file @param {number} longestSide */
export async function canvasOf(file, longestSide) {
  const image = make("img", { src: URL.createObjectURL(file) });
  try {
    await image.decode();
    return drawn(image, image.naturalWidth, image.naturalHeight, longestSide);
  } catch {
    throw new Error("That is no picture that this browser can read. Take it again, or choose a JPEG.");
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

/** @param {CanvasImageSource} source @param {number} width @param {number} height @param {number} longestSide */
export function drawn(source, width, height, longestSide) {
  const scale = Math.min(1, longestSide / Math.max(width, height));
  const canvas = make("canvas", { width: Math.ceil(width * scale), height: Math.ceil(height * scale) });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error("The phone is short of memory. Close other tabs, and try again.");
  context.fillStyle = "white";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.drawImage(source, 0, 0, canvas.width, canvas.height);
  return context;
}

/** @param {Blob} file @param {number} mostBytes */
export async function smallJpeg(file, mostBytes) {
  const { canvas } = await canvasOf(file, LONGEST_SIDE);
  /** @type {Blob | null} */
  const jpeg = await new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", QUALITY));
  canvas.width = 0; // Safari frees a canvas late, and has room for few
  if (!jpeg || jpeg.size > mostBytes) throw new Error("That photo could not be kept. Take it again.");
  return jpeg.arrayBuffer();
}

/** @param {string} id @param {ArrayBuffer[]} photos @param {(index: number) => void} remove */
export function showPhotos(id, photos, remove) {
  for (const image of byId(id).querySelectorAll("img")) URL.revokeObjectURL(image.src);
  const shown = photos.map((photo, index) => {
    const src = URL.createObjectURL(new Blob([photo], { type: "image/jpeg" }));
    const onclick = () => confirm("Remove this photo?") && remove(index);
    return make("button", { type: "button", onclick }, make("img", { src, alt: `Remove photo ${index + 1}` }));
  });
  byId(id).replaceChildren(...shown);
}
