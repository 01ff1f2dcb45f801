// Random ehrQL expressions, as Python text. Most are sound; now and then an operand is replaced by a slip.
import type { Random } from "../../actions/runtime/random.ts";

const TYPES = ["bool", "int", "float", "date", "str", "code"] as const;
type Type = (typeof TYPES)[number];

export const PREAMBLE = `import datetime, enum
from datetime import date
from ehrql import *
from ehrql.codes import *
from ehrql.tables.tpp import apcs, clinical_events as e, patients as p, practice_registrations as r
Sex = enum.Enum("Sex", {"MALE": "male", "CODE": "111111", "DAY": "2020-01-31"}, type=str)
Count = enum.IntEnum("Count", {"TWO": 2})
class Day(date): pass
class Ratio(float): pass
`;

const LITERALS: Readonly<Record<Type, readonly string[]>> = {
  bool: ["True", "False"],
  int: ["0", "1", "2", "(-7)", "30"],
  float: ["0.5", "2.0", "(-1.25)"],
  date: ["date(2020, 2, 29)", "date(1999, 12, 31)", "date(2021, 1, 31)"],
  str: ['"male"', '"female"', '"a"'],
  code: ['"111111"', '"222222"'],
};

const SLIPS = [
  ...[
    "None",
    "[1]",
    "(1,)",
    "{}",
    '"2020-01-31"',
    '"31/01/2020"',
    '""',
    'b"a"',
    "days(1)",
    "e",
    "p",
    "p.age_on",
  ],
  ...["Sex.MALE", "Sex.CODE", "Sex.DAY", "Count.TWO", "Day(2020, 1, 1)", "Ratio(0.5)", 'float("nan")'],
  ...[
    "datetime.datetime(2020, 1, 1)",
    "datetime.timedelta(1)",
    'SNOMEDCTCode("111111")',
    'CTV3Code("XaBcd")',
  ],
  ...["when(True)", "when(True).then(1)", "(p.date_of_death - p.date_of_birth)", "INTERVAL.start_date"],
  ...["r.start_date", "e.date", "apcs.sort_by(apcs.admission_date).first_for_patient().all_diagnoses"],
];

const COLUMNS: Readonly<Record<Type, readonly [patient: string[], event: string[]]>> = {
  bool: [["p.exists_for_patient()", 'r.exists_for_patient_on("2020-01-01")'], ["e.date.is_null()"]],
  int: [["e.count_for_patient()", 'p.age_on("2021-01-01")'], ["e.consultation_id"]],
  float: [["e.numeric_value.maximum_for_patient()"], ["e.numeric_value"]],
  date: [["p.date_of_birth", "p.date_of_death"], ["e.date"]],
  str: [["p.sex"], ['e.snomedct_code.to_category({"111111": "a", "222222": "male"})']],
  code: [["e.sort_by(e.snomedct_code).last_for_patient().snomedct_code"], ["e.snomedct_code"]],
};

const ORDERED = ["int", "float", "date", "str"];

/**
 * In a form, $type is a series, and #type is a series or a literal. @type is a series of events, which a form may
 * use only where it reduces them. T is the type that is being made, and U is another one that has an order.
 */
const ANY_TYPE = [
  "$T.when_null_then(#T)",
  "when($bool).then($T).otherwise(None)",
  "case(when($bool).then(#T), when($bool).then($T), otherwise=#T)",
];
const ORDERED_TYPE = [
  "minimum_of($T, #T)",
  "maximum_of(#T, $T, #T)",
  "@T.minimum_for_patient()",
  "$U.map_values({!U: !T}, default=!T)",
];
const NUMBERS = ["($T + #T)", "(#T - $T)", "($T * #T)", "(-$T)", "$T.absolute()", "@T.sum_for_patient()"];
const FORMS: Readonly<Record<Type, readonly string[]>> = {
  bool: [
    ...[
      "($U == #U)",
      "(#U != $U)",
      "($U < #U)",
      "($U >= #U)",
      "($bool & #bool)",
      "(#bool | $bool)",
      "(~$bool)",
    ],
    ...["$U.is_null()", "$U.is_in([!U, !U])", "$U.is_not_in(@U)", "$code.is_in([!code])", "($code == #code)"],
    ...["$str.contains(#str)", "$date.is_on_or_between(#date, #date)", "$date.is_during((#date, #date))"],
    ...["e.where(@bool).exists_for_patient()", "p.is_alive_on(^date)", "($int >= #int & $bool)"],
  ],
  int: [
    ...NUMBERS,
    ...[
      "($int // #int)",
      "$float.as_int()",
      "$bool.as_int()",
      "$date.year",
      "$date.day",
      "($date - #date).days",
    ],
    ...["(#date - $date).months", "($date - #date).years", "($date - #date).weeks", "p.age_on(^date)"],
    ...["e.except_where(@bool).count_for_patient()", "@U.count_distinct_for_patient()"],
    "@date.count_episodes_for_patient(days(!int))",
  ],
  float: [
    ...NUMBERS,
    "($int / #int)",
    "(#float / $float)",
    "$int.as_float()",
    "($float ** 2)",
    "@int.mean_for_patient()",
    "e.sort_by(@U).first_for_patient().numeric_value",
  ],
  date: [
    ...["($date + days(#int))", "($date - months(#int))", "(years(!int) + $date)", "(!date + weeks($int))"],
    ...["$date.to_first_of_month()", "e.where(@bool).sort_by(e.date).last_for_patient().date"],
  ],
  str: ["$code.to_category({!code: !str})", "r.for_patient_on(^date).practice_stp"],
  code: ["e.sort_by(@U).last_for_patient().snomedct_code"],
};

/** `slipChance` applies to each operand. ! marks a literal, and ^ an operand with one value per patient. */
export function randomExpression(random: Random, slipChance: number): string {
  function series(type: Type, ofEvents: boolean, depth: number): string {
    if (depth === 0 || random.chance(0.15)) return random.pick(COLUMNS[type][Number(ofEvents)]!);
    const forms = [...FORMS[type], ...ANY_TYPE, ...(ORDERED.includes(type) ? ORDERED_TYPE : [])];
    const other = random.pick(ORDERED) as Type;
    const form = random.pick(forms.filter((each) => !ofEvents || each.includes("$")));
    return form.replace(/([$#@!^])(\w+)/g, (_, mark: string, name: string) => {
      const wanted = name === "T" ? type : name === "U" ? other : (name as Type);
      if (random.chance(slipChance)) {
        const stray = random.pick(TYPES);
        return `(${random.pick([random.pick(SLIPS), random.pick(SLIPS), random.pick(LITERALS[stray]), series(stray, false, 0)])})`;
      }
      if (mark === "!" || ("#^".includes(mark) && random.chance(0.6))) return random.pick(LITERALS[wanted]);
      return series(wanted, mark === "@" || (ofEvents && mark !== "^"), depth - 1);
    });
  }
  return series(random.pick(["bool", "bool", "int", ...TYPES] as const), false, random.integer(1, 3));
}

/** Small tables in which nulls, ties and month ends are all common. */
export function randomTables(random: Random): Record<string, string> {
  const dates = ["", "1999-12-31", "2020-01-31", "2020-02-29", "2020-03-01", "2021-02-28"];
  const table = (mostRows: number, columns: Record<string, readonly string[]>) => {
    const rows = [1, 2, 3, 4, 5, 6].flatMap((id) =>
      Array.from({ length: mostRows === 1 ? 1 : random.integer(0, mostRows) }, () =>
        [id, ...Object.values(columns).map((values) => random.pick(values))].join(","),
      ),
    );
    return `${[["patient_id", ...Object.keys(columns)].join(","), ...rows].join("\n")}\n`;
  };
  return {
    "tables/patients.csv": table(1, {
      date_of_birth: ["1950-01-01", "1980-06-01", "2000-02-01"],
      sex: ["male", "female", ""],
      date_of_death: dates,
    }),
    "tables/clinical_events.csv": table(4, {
      date: dates,
      snomedct_code: ["", "111111", "222222"],
      numeric_value: ["", "0", "1.5", "-4"],
      consultation_id: ["", "1", "3"],
    }),
    "tables/practice_registrations.csv": table(2, {
      start_date: dates.slice(1),
      end_date: dates,
      practice_pseudo_id: ["1", "2"],
      practice_stp: ["E54000005", "E54000006"],
    }),
    "tables/apcs.csv": table(2, { admission_date: dates, all_diagnoses: ["I10X", "J459"] }),
  };
}
