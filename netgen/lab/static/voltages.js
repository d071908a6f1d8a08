// The node voltages on the screen: those of a sweep of relaxation, of an instant, or the solution.

import { state } from "./state.js";

/** The step response, while the time slider is on it; else null. */
export const shownTransient = () => (state.time !== null && state.answer?.transient) || null;

/** One row of a run's voltages, which has a value for each node. */
export function rowOf({ voltages }, row) {
  const nodes = state.answer.scene.voltages.length;
  return voltages.subarray(row * nodes, (row + 1) * nodes);
}

export function shownVoltages() {
  const { relaxation, answer, time } = state;
  if (relaxation) return rowOf(relaxation, relaxation.sweep);
  return shownTransient() ? rowOf(answer.transient, time) : answer.scene.voltages;
}

/** Those that set a scale, which holds still while relaxation or time plays. */
export const scaleVoltages = () => shownTransient()?.extremes ?? state.answer.scene.voltages;

/** Each resistor's current under some voltages, by Ohm's law. */
export function currentsAt(scene, voltages) {
  // The solver's own currents are right even where a drop is below the voltages' rounding.
  if (voltages === scene.voltages) return scene.currents;
  const at = (end) => voltages[scene.node[scene.ends[end]]];
  return scene.ohms.map((ohms, resistor) => (at(2 * resistor) - at(2 * resistor + 1)) / ohms);
}

/** Whether a view can show other voltages than the solution's. */
export const showsVoltages = (view) => ["circuit", "potential"].includes(view);
