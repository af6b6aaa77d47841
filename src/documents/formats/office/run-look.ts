import { type Look, shiftOf } from "../marks.ts";
import { isOn, type Xml } from "../xml.ts";

/** A setting that is on by being there, unless it says otherwise. */
export const isSet = (setting: Xml | undefined): boolean => Boolean(setting) && isOn(setting?.attributes.val ?? "1");

/** From the settings of a run in Word, or of a font in Excel. Of several, the first that has a setting decides it. */
export function runLook(...layers: (Xml | undefined)[]): Look {
  const setting = (name: string): Xml | undefined => layers.find((layer) => layer?.child(name))?.child(name);
  const alignment = setting("vertAlign")?.attributes.val;
  // In half points. Less than three points only lines text up with its neighbours.
  const position = Math.trunc(Number(setting("position")?.attributes.val) / 6);
  return {
    shift: shiftOf(alignment === "superscript" ? 1 : alignment === "subscript" ? -1 : position),
    isStruck: isSet(setting("strike")) || isSet(setting("dstrike")),
    isHidden: isSet(setting("vanish")),
  };
}
