import type { SchemaNode } from "../../../validator/node.js";
import { type Comparison, type Rule, say } from "./comparison.js";
import { doubted, type Finding, found, severity } from "./finding.js";
import { isApart } from "./overlap.js";
import { sideOf } from "./properties.js";
import { type Kind, nameKinds, narrowed, type Slice, sliceOf } from "./slice.js";

interface Union {
  readonly branches: readonly SchemaNode[];
  readonly isExclusive: boolean;
}

function unionsOf({ isPatch }: Comparison, group: readonly SchemaNode[]): Union[] {
  return group.flatMap(({ keywords: { anyOf, oneOf } }) => [
    ...(anyOf ? [{ branches: anyOf, isExclusive: false }] : []),
    ...(oneOf ? [{ branches: oneOf, isExclusive: !isPatch }] : []),
  ]);
}

/** The slice cut into the branches of its first open union, if it has one. */
export function splitUnion(comparison: Comparison, slice: Slice): Slice[] | undefined {
  const union = unionsOf(comparison, slice.nodes).find(
    ({ branches: [first] }) => first && !slice.settled.includes(first),
  );
  return union?.branches.map((branch) =>
    narrowed(slice, {
      nodes: [branch],
      excluded: union.isExclusive ? union.branches.filter((other) => other !== branch) : [],
      settled: union.branches.slice(0, 1),
    }),
  );
}

export const compareUnions: Rule = (comparison, given, wanted, outer) => {
  const own = unionsOf(comparison, given.nodes);
  const hasTwin = ({ branches, isExclusive }: Union): boolean =>
    own.some(
      (other) =>
        (other.isExclusive || !isExclusive) &&
        other.branches.length === branches.length &&
        other.branches.every((branch, index) => comparison.isSame(branch, branches[index] as SchemaNode)),
    );
  return unionsOf(comparison, wanted)
    .filter((union) => !hasTwin(union))
    .flatMap((union) => {
      // Each type may have a branch of its own.
      const byKind = given.kinds.map((kind) => ({
        kind,
        findings: fitBranch(comparison, narrowed(given, { kinds: [kind] }), union, [...outer, ...wanted]),
      }));
      const homeless = byKind.filter(({ findings }) => !findings).map(({ kind }) => kind);
      const lost = homeless.length > 0 ? [found("certain", lostAlternative(comparison, given, homeless))] : [];
      return [...lost, ...byKind.flatMap(({ findings }) => findings ?? [])];
    });
};

/** Compares a slice with the branch that suits it best. Undefined where none is near. */
function fitBranch(comparison: Comparison, given: Slice, union: Union, outer: SchemaNode[]): Finding[] | undefined {
  const { names } = sideOf(comparison, given);
  const strangerIn = (branch: SchemaNode): string | undefined =>
    given.kinds[0] === "object" && names.size > 0
      ? [...sideOf(comparison, sliceOf([branch])).required].find((name) => !names.has(name))
      : undefined;
  const overlapping = union.branches.filter((branch) => !isApart(comparison, given, branch));
  const trials = (overlapping.length > 0 ? overlapping : union.branches)
    .map((branch) => ({ branch, findings: comparison.covers(given, [branch], outer) }))
    .sort((a, b) => severity(a.findings) - severity(b.findings) || a.findings.length - b.findings.length);
  const [best] = trials;
  if (!best) return undefined;

  if (severity(best.findings) === 0) {
    const rivals = union.isExclusive ? overlapping.filter((branch) => branch !== best.branch) : [];
    const overlaps = rivals.map((rival) => {
      const unless = strangerIn(rival);
      if (unless !== undefined) return found("harmless", 'the alternatives of "oneOf" changed', { unless });
      const text = `a value may ${say(comparison, "now", "have")} fit two alternatives of "oneOf"`;
      return found(comparison.implies(given, rival) ? "certain" : "unsure", text);
    });
    return [...best.findings, ...overlaps];
  }
  const near = trials.filter(({ branch }) => overlapping.includes(branch) && strangerIn(branch) === undefined);
  if (near.length > 1) return doubted(best.findings);
  return near[0]?.findings;
}

function lostAlternative(comparison: Comparison, given: Slice, kinds: Kind[]): string {
  const constants = given.nodes.flatMap(({ keywords }) =>
    [...(keywords.properties ?? [])].flatMap(([name, { keywords: own }]) => {
      const values = own.const ? [own.const.value] : (own.enum ?? []);
      return values.length === 1 ? [`${name} ${JSON.stringify(values[0])}`] : [];
    }),
  );
  const traits = constants.length > 0 ? constants : [...sideOf(comparison, given).required];
  const detail = kinds.includes("object") && traits.length > 0 ? ` with ${traits.slice(0, 3).join(", ")}` : "";
  return `${nameKinds(kinds)}${detail} ${say(comparison, "no longer fits any alternative", "is a new alternative")}`;
}
