// Painting the copper and a field, as a camera sees them.

import { overlaps } from "./board-artwork.js";
import { seenBy, toBoard, toScreen } from "./board-camera.js";
import {
  cellsRound,
  colourScale,
  interpolated,
  shownMap,
  shownNets,
  shownView,
} from "./board-fields.js";
import { frontLayer, shownLayers, state } from "./board-state.js";
import { fillTriangle, inksOf } from "./raster.js";

export const BACKGROUND = "#ffffff";
// Copper is pale under a field, so that all strong colour is the field's.
export const PLAIN = { laminate: "#e6efe4", copper: "#e0b184", pad: "#b9793b", net: "#1f8fe5" };
export const PALE = { laminate: "#f4f6f3", copper: "#dfe2e4", pad: "#c3c8cd", net: "#8cc5f2" };
export const PERFECT = [140, 147, 155]; // a terminal or a via's end, which has no density

/** The net of the pad that waits for a second, which is picked out. */
export function litNet() {
  const { pads, answer } = state.pair;
  return (!answer && state.board.pads.get(pads[0] ?? pads[1])?.net) || null;
}

/** A canvas of the picture, with `ratio` pixels for each of the screen's. */
export function pictureOf(camera, ratio) {
  const [width, height] = [camera.width, camera.height].map((size) => Math.ceil(size * ratio));
  const inPixels = { centre: camera.centre, scale: camera.scale * ratio, width, height };
  const pen = new OffscreenCanvas(width, height).getContext("2d");
  const [view, { outline }] = [shownView(), state.board];
  const [colours, layer] = [view === "copper" ? PLAIN : PALE, frontLayer()];
  const seen = seenBy(inPixels);
  const visible = (shapes) => shapes.filter(({ box }) => overlaps(box, seen));
  const paint = (shapes, fillStyle, on = pen) => {
    Object.assign(on, { fillStyle }).setTransform(transformOf(inPixels));
    for (const { path } of visible(shapes)) on.fill(path);
    on.resetTransform();
  };
  const stroke = (shapes, strokeStyle, pixels) => {
    Object.assign(pen, { strokeStyle, lineWidth: pixels / camera.scale, lineJoin: "round" });
    pen.setTransform(transformOf(inPixels));
    for (const { path } of visible(shapes)) pen.stroke(path);
    pen.resetTransform();
  };
  Object.assign(pen, { fillStyle: BACKGROUND }).fillRect(0, 0, width, height);
  paint(outline ? [outline] : [], colours.laminate);
  const { lands } = layer;
  if (view === "temperature") {
    pen.save();
    pen.setTransform(transformOf(inPixels));
    if (outline) pen.clip(outline.path);
    pen.resetTransform();
    pen.drawImage(raster(inPixels, shadeTemperature), 0, 0);
    pen.restore();
    // The pieces overlap, so they are painted apart and then laid over it as one.
    const film = new OffscreenCanvas(width, height).getContext("2d");
    paint(layer.copper, "white", film);
    pen.globalAlpha = 0.16;
    pen.drawImage(film.canvas, 0, 0);
    pen.globalAlpha = 1;
  } else {
    const lit = litNet();
    paint(layer.copper, colours.copper);
    paint(lands, colours.pad);
    if (lit) {
      const own = [...layer.copper, ...lands].filter((one) => (one.pad ?? one).net === lit);
      paint(own, colours.net);
    }
    if (view !== "copper") pen.drawImage(raster(inPixels, shadeNets), 0, 0);
  }
  const isLarge = ({ box }) => (box[2] - box[0]) * camera.scale > 5;
  stroke(lands.filter(isLarge), "rgb(60 70 80 / 55%)", 0.7);
  if (view === "copper" && !state.board.is_chip) paint(layer.holes, BACKGROUND);
  else stroke(layer.holes.filter(isLarge), "rgb(255 255 255 / 75%)", 0.8);
  stroke(outline ? [outline] : [], "#56657a", 1.4);
  return pen.canvas;
}

/** From the board's coordinates to a camera's pixels. */
export const transformOf = (camera) =>
  new DOMMatrix([camera.scale, 0, 0, -camera.scale, ...toScreen([0, 0], camera)]);

function raster(camera, shade) {
  const { width, height } = camera;
  const image = new ImageData(width, height);
  shade({ width, height, words: new Uint32Array(image.data.buffer) }, camera, colourScale());
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

/** Inks for evenly spaced values. There are many, since a root is steep near 0. */
function evenInks({ colours, power }) {
  const length = 4096;
  const colourAt = (_, at) => colours[Math.floor((at / length) ** power * colours.length)];
  return inksOf(Array.from({ length }, colourAt));
}

/** This runs for up to a million triangles, so it makes no arrays in its loop. */
function shadeNets(target, camera, scale) {
  const [inks, grey, view] = [evenInks(scale), inksOf([PERFECT]), shownView()];
  const [left, top] = toScreen([0, 0], camera);
  const [zoom, perValue] = [camera.scale, inks.length / scale.high];
  const corners = [0, 1, 2].map(() => new Float64Array(3));
  const [a, b, c] = corners;
  for (const { name } of shownLayers()) {
    for (const net of shownNets()) {
      const [{ points }, values, triangles] = [net, net[view], net.triangles[name] ?? []];
      for (let at = 0; at < triangles.length; at += 3) {
        for (let corner = 0; corner < 3; corner++) {
          const point = triangles[at + corner];
          corners[corner][0] = left + zoom * points[2 * point];
          corners[corner][1] = top - zoom * points[2 * point + 1];
          corners[corner][2] = perValue * values[point];
        }
        if (Math.max(a[0], b[0], c[0]) < 0 || Math.min(a[0], b[0], c[0]) > target.width) continue;
        fillTriangle(target, Number.isNaN(a[2]) ? grey : inks, a, b, c);
      }
    }
  }
}

function shadeTemperature({ width, height, words }, camera, scale) {
  const [inks, map] = [evenInks(scale), shownMap()];
  const perKelvin = inks.length / (scale.high - scale.low || 1);
  const columns = Array.from({ length: width }, (_, across) =>
    cellsRound(map.x, toBoard([across + 0.5, 0], camera)[0]),
  );
  for (let down = 0; down < height; down++) {
    const rows = cellsRound(map.y, toBoard([0, down + 0.5], camera)[1]);
    for (let across = 0; across < width; across++) {
      const ink = perKelvin * (interpolated(map, columns[across], rows) - scale.low);
      if (Number.isNaN(ink)) continue;
      words[down * width + across] = inks[Math.max(0, Math.min(inks.length - 1, ink)) | 0];
    }
  }
}
