// The one rule against differencing. Every number that leaves a site counts a group of patients. Those groups cut the
// patients into parts, whose members were in just the same groups. A sum or difference of the numbers counts some parts
// and cancels the rest, and none may be left with fewer patients than the threshold.

/** A search that takes more steps than this is given up, and the group is taken to be unsafe. */
const MOST_STEPS = 4000;
const NOUGHT = 1e-9;

interface Part {
  groups: number[];
  size: number;
}

/** How often a sum counts each of some patients: `constant`, plus the factor of each earlier group times its term. */
interface Form {
  size: number;
  constant: number;
  terms: Map<number, number>;
}

const formOf = ({ groups }: Part, size: number, constant: number): Form => ({
  size,
  constant,
  terms: new Map(groups.map((group) => [group, 1])),
});

/** A form, once the factor of one group has been fixed so that `pivot` is 0. */
function substituted(form: Form, pivot: Form, group: number): Form {
  const times = (form.terms.get(group) ?? 0) / Number(pivot.terms.get(group));
  if (times === 0) return form;
  const terms = new Map(form.terms);
  for (const [other, term] of pivot.terms) {
    const left = (terms.get(other) ?? 0) - times * term;
    if (Math.abs(left) > NOUGHT) terms.set(other, left);
    else terms.delete(other);
  }
  return { size: form.size, constant: form.constant - times * pivot.constant, terms };
}

const patientsIn = (forms: Form[]) => forms.reduce((total, { size }) => total + size, 0);

/** All of the groups that have left a site. A patient is a number. */
export class Parts {
  private readonly partOf = new Map<number, Part>();
  private readonly partsIn: Set<Part>[] = [];

  has(patient: number): boolean {
    return this.partOf.has(patient);
  }

  add(members: number[]): void {
    const group = this.partsIn.push(new Set()) - 1;
    const split = new Map<Part | undefined, Part>();
    for (const patient of members) {
      const from = this.partOf.get(patient);
      const part = split.get(from) ?? { groups: [...(from?.groups ?? []), group], size: 0 };
      split.set(from, part);
      this.partOf.set(patient, part);
      part.size++;
      if (from) from.size--;
    }
    for (const [from, part] of split) {
      for (const each of part.groups) this.partsIn[each].add(part);
      if (from?.size === 0) for (const each of from.groups) this.partsIn[each].delete(from);
    }
  }

  /** Whether a new group's count, with any of the earlier ones added or taken off, could be of 1 to `threshold` − 1 patients. */
  wouldReveal(members: number[], threshold: number): boolean {
    const taken = new Map<Part, number>();
    let unseen = 0;
    for (const patient of members) {
      const part = this.partOf.get(patient);
      if (part) taken.set(part, (taken.get(part) ?? 0) + 1);
      else unseen++;
    }
    // Nothing cancels a patient whom no earlier group has.
    if (unseen >= threshold) return false;
    if (this.leavesFewerThan(taken, threshold - unseen) === false) return false;
    // A count that already follows from the earlier ones says nothing new.
    return unseen > 0 || this.leavesFewerThan(taken, 1) !== true;
  }

  /** Searches all sums for one that leaves so few patients uncancelled. Undefined if it gave up. */
  private leavesFewerThan(taken: Map<Part, number>, most: number): boolean | undefined {
    const fixed = new Set<number>();
    let steps = 0;
    const search = (given: Form[], allowed: number): boolean => {
      const left = given.filter(({ constant }) => Math.abs(constant) > NOUGHT);
      if (patientsIn(left) < allowed || ++steps > MOST_STEPS) return allowed > 0;
      const open = left.filter(({ terms }) => terms.size > 0);
      const spare = allowed - patientsIn(left) + patientsIn(open);
      if (spare <= 0) return false;
      // The largest part that is left is either cancelled by one of its groups, or stays.
      const pivot = open.reduce((largest, form) => (form.size > largest.size ? form : largest));
      const others = given.filter((form) => form !== pivot && form.terms.size > 0);
      const [group] = pivot.terms.keys();
      const reached = [...this.partsIn[group]]
        .filter((part) => !taken.has(part) && !part.groups.some((each) => fixed.has(each)))
        .map((part) => formOf(part, part.size, 0));
      fixed.add(group);
      const isFound = search(
        [...others, ...reached].map((form) => substituted(form, pivot, group)),
        spare,
      );
      fixed.delete(group);
      return isFound || (pivot.size < spare && search(others, spare - pivot.size));
    };
    const forms = [...taken].flatMap(([part, inside]) => [
      formOf(part, inside, 1),
      formOf(part, part.size - inside, 0),
    ]);
    const isFound = search(
      forms.filter(({ size }) => size > 0),
      most,
    );
    return steps > MOST_STEPS ? undefined : isFound;
  }
}
