import { didYouMean } from "../../common/nearest.ts";
import { actionSettings, showValue } from "./settings.ts";

const LONGEST_SHOWN = 100;

/**
 * Text from a data file, on its way to a message. Logs reach Level 4, so there is no way to get the text back:
 * put in a message, it is quoted on dummy data and withheld on real data.
 */
export class DataText {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  /** Suggests the one of `texts` that is nearest to `name`. A file without a header has a patient's row for one. */
  static didYouMean(name: string, texts: readonly DataText[]): string {
    if (actionSettings().realData) return "";
    return didYouMean(
      name,
      texts.map((text) => text.#text),
    );
  }

  toString(): string {
    return showValue(this.#text.slice(0, LONGEST_SHOWN));
  }
}
