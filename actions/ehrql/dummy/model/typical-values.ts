// Believable values for columns whose schema says no more than their type.
import { VACCINES } from "./vaccines.ts";

interface Bounds {
  readonly low: number;
  readonly high: number;
}

type Typical = Bounds | { readonly texts: readonly string[] };

const texts = (...values: string[]): Typical => ({ texts: values });
const PAYMENT: Bounds = { low: 50, high: 4000 };
const TREATMENT_FUNCTIONS = texts("100", "101", "110", "130", "300", "320", "330", "410", "502");
const RENAL_TREATMENTS = texts("ICHD", "HHD", "HD", "PD", "Tx");

/** By `table.column`, or by column alone. */
export const TYPICAL_VALUES: ReadonlyMap<string, Typical> = new Map(
  Object.entries({
    numeric_value: { low: 1, high: 80 },
    "decision_support_values.numeric_value": { low: 0, high: 0.5 },
    sgtf_status: { low: 0, high: 1 },
    algorithm_description: texts("UK Electronic Frailty Index (eFI)"),
    algorithm_version: texts("1.0"),
    grand_total_payment_mff: PAYMENT,
    tariff_initial_amount: PAYMENT,
    tariff_opp: PAYMENT,
    tariff_total_payment: PAYMENT,
    days_in_critical_care: { low: 0, high: 4 },
    household_size: { low: 1, high: 6 },
    latest_creatinine: { low: 80, high: 900 },
    latest_egfr: { low: 4, high: 60 },
    admission_method: texts("11", "12", "13", "21", "22", "23", "24", "2A", "28", "31", "81"),
    discharge_destination: texts("19", "19", "19", "29", "51", "54", "65", "85"),
    "emergency_care_attendances.discharge_destination": texts("306689006", "306706006", "1066331000000109"),
    discharge_method: texts("1", "1", "1", "2", "8"),
    patient_classification: texts("1", "1", "2", "3", "5"),
    spell_core_hrg_sus: texts("AA35C", "DZ11R", "EB10D", "FD10M", "HN12E", "LA04Q"),
    treatment_function_code: TREATMENT_FUNCTIONS,
    activity_treatment_function_code: TREATMENT_FUNCTIONS,
    treatment_modality_start: RENAL_TREATMENTS,
    treatment_modality_prevalence: RENAL_TREATMENTS,
    intervention: texts("Casirivimab and imdevimab", "Molnupiravir", "Paxlovid", "Remdesivir", "Sotrovimab"),
    variant: texts("B.1.1.7", "B.1.617.2", "BA.1", "BA.2"),
    quantity: texts("28 tablet", "56 tablet", "28 capsule", "100 ml", "1 inhaler"),
    target_disease: texts(...VACCINES.map(({ disease }) => disease)),
    product_name: texts(...VACCINES.flatMap(({ products }) => products)),
  }),
);
