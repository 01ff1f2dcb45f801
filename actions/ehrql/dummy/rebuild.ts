// Finds again the patients that another definition built. Nothing is stored: their ids tell which target they are of.
import { Builder, firstIdOf, ownsId } from "./builder.ts";
import { constraintsOf, type DummyQuery, rootsOf, sizeOf } from "./generate.ts";
import type { Patient } from "./model/simulated-table.ts";
import { datasetTargets } from "./select-dataset.ts";
import type { Study } from "./study.ts";
import { Sources } from "./visibility.ts";

/** It takes no more of the `earlier` definitions than it needs, since each costs a run of Python. */
export async function rebuildPatients(
  study: Study,
  ids: readonly number[],
  earlier: AsyncIterable<DummyQuery> | Iterable<DummyQuery>,
): Promise<Map<number, Patient>> {
  const found = new Map<number, Patient>();
  for await (const request of earlier) {
    if (!("population" in request.query)) continue;
    const sources = new Sources(study, rootsOf(request));
    const targets = datasetTargets(sources, request.query, constraintsOf(request), sizeOf(request))
      .map((target) => ({ target, firstId: firstIdOf(target) }))
      .sort((a, b) => b.firstId - a.firstId);
    for (const { target, firstId } of targets) {
      const own = ids.filter((id) => !found.has(id) && ownsId(target, id, firstId));
      if (own.length === 0) continue;
      const builder = new Builder(sources, target);
      for (const id of own) {
        const patient = builder.build(id);
        if (patient) found.set(id, patient);
      }
    }
    if (found.size === ids.length) break;
  }
  return found;
}
