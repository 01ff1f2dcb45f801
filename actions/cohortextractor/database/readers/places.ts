// Where a patient was registered, and where they lived.
import * as q from "../../../query/build.ts";
import type { Frame, Series } from "../../../query/model.ts";
import { categorise, type Named } from "../conditions.ts";
import { type Bounds, orEndOfTime, within } from "../dates.ts";
import { allOf, choose, isTrue, tpp, whenNull, yesOrNo } from "../series.ts";
import type { Reader } from "./reader.ts";

const registrations = tpp("practice_registrations");
const addresses = tpp("addresses");

/** TPP's value for an address whose area it does not know. */
const UNKNOWN_AREA = -1;

function endOf(spells: Frame): Series {
  return orEndOfTime(q.column(spells, "end_date"));
}

/** Unlike in ehrQL, a spell is over on its end date. */
function spanning(spells: Frame, { start, end }: Bounds): Frame {
  const begun = q.call("le", q.column(spells, "start_date"), start!);
  return q.where(spells, allOf([begun, q.call("gt", endOf(spells), end!)]));
}

/** Where spells overlap, this picks the one that began last, then the longest, then the highest in each of `ranks`. */
function current(spells: Frame, period: Bounds, ...ranks: Series[]): Frame {
  const sorted = q.sortBy(spanning(spells, period), q.column(spells, "start_date"), endOf(spells), ...ranks);
  return q.pick(sorted, "last");
}

function addressOn(period: Bounds): Frame {
  const hasPostcode = q.call("toInt", isTrue(q.column(addresses, "has_postcode")));
  return current(addresses, period, hasPostcode, q.call("negate", q.column(addresses, "address_id")));
}

export const registered: Reader = {
  read: ({ period }) => ({ value: () => q.exists(spanning(registrations, period)) }),
};

export const completeConsultationHistory: Reader = {
  read({ period }) {
    const wasLive = q.call("le", q.column(registrations, "practice_systmone_go_live_date"), period.start!);
    return { value: () => q.exists(q.where(spanning(registrations, period), wasLive)) };
  },
};

export const practice: Reader = {
  read({ period }) {
    const registration = current(registrations, period, q.column(registrations, "practice_pseudo_id"));
    return {
      pseudo_id: () => q.column(registration, "practice_pseudo_id"),
      stp_code: () => q.column(registration, "practice_stp"),
      nuts1_region_name: () => q.column(registration, "practice_nuts1_region_name"),
    };
  },
};

export const deregistration: Reader = {
  read({ period: { start = q.date("1900-01-01"), end = q.date("3000-01-01") } }) {
    const lastEnd = q.aggregate("max", endOf(registrations));
    return { value: () => choose(within(lastEnd, { start, end })!, lastEnd) };
  },
};

export const address: Reader = {
  // The study's rules let only deprivation be rounded, and only as it is stored.
  supports: ["round_to_nearest"],
  read({ period }) {
    const home = addressOn(period);
    return {
      index_of_multiple_deprivation: () => q.column(home, "imd_rounded"),
      rural_urban_classification: () =>
        choose(q.exists(home), whenNull(q.column(home, "rural_urban_classification"), UNKNOWN_AREA)),
      msoa: () => q.column(home, "msoa_code"),
    };
  },
};

export const careHomeStatus: Reader = {
  read({ period, categorisation, type }) {
    const home = addressOn(period);
    const answer = (column: string): Named => ({ series: yesOrNo(q.column(home, column)), staysNull: true });
    const fields: Record<string, Named> = {
      IsPotentialCareHome: { series: isTrue(q.column(home, "care_home_is_potential_match")) },
      LocationRequiresNursing: answer("care_home_requires_nursing"),
      LocationDoesNotRequireNursing: answer("care_home_does_not_require_nursing"),
    };
    const status = categorise(categorisation!, type, (name) => fields[name]!);
    // Without an address, not even the default category applies.
    return { value: () => choose(q.exists(home), status) };
  },
};
