// The words, units and keys of the open problem's physics, which is electrical or thermal.

import { state } from "./state.js";

// Each electrical key of a problem file, and the thermal one that stands for it.
const THERMAL_KEYS = { voltage: "temperature", current: "heat", capacitance: "heat_capacity" };

export const physicsOf = (drawing) => drawing.physics ?? "electrical";

export const isThermal = (drawing) => physicsOf(drawing) === "thermal";

/** The library's words and units for a drawing, answer or scene. */
export const words = (drawing) => state.library.physics[physicsOf(drawing)];

export const densityName = (scene) => (isThermal(scene) ? "Heat flux" : "Current density");

/** By key, the name and unit of each way to say how well a region conducts. */
export function quantitiesOf(drawing) {
  const [square, bulk, inverse] = isThermal(drawing)
    ? ["K/W per square", "W/(m·K)", "K·m/W"]
    : ["Ω/sq", "S/m", "Ω·m"];
  return {
    sheet_resistance: ["Sheet resistance", square],
    conductivity: ["Conductivity", bulk],
    resistivity: ["Resistivity", inverse],
  };
}

/** Make a drawing its own analog: each number stays, under the other physics' key. */
export function setPhysics(drawing, physics) {
  drawing.physics = physics;
  for (const part of [...drawing.region, ...drawing.terminal]) {
    for (const keys of Object.entries(THERMAL_KEYS)) {
      const [old, fresh] = isThermal(drawing) ? keys : keys.toReversed();
      if (old in part) part[fresh] = part[old];
      delete part[old];
    }
    if (!isThermal(drawing) && "heat_transfer" in part) {
      part.contact_resistance = 1 / part.heat_transfer;
      delete part.heat_transfer;
    }
  }
}
