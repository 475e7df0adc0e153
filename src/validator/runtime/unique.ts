import { equal } from "./equal.js";
import { fullHash, quickHash } from "./hash.js";

/** Up to this many scalars are quicker to compare in pairs than to hash. */
const FEW = 10;
/** Up to this many items share one table. */
const SOME = 1024;
const sharedSlots = new Int32Array(2 * SOME);
const sharedHashes = new Int32Array(SOME);

/** What the quick search may spend on one item, in steps through the table. */
const PATIENCE = 160;
const ALIKE_COST = 40;

const NO_REPEAT = -1;
const TOO_ALIKE = -2;

export function isUnique(items: readonly unknown[]): boolean {
  if (items.length > FEW) return indexOfRepeat(items) === NO_REPEAT;
  for (let later = 1; later < items.length; later++) {
    const item = items[later];
    if (typeof item === "object" && item !== null) return indexOfRepeat(items) === NO_REPEAT;
    for (let earlier = 0; earlier < later; earlier++) {
      const other = items[earlier];
      // Comparing lengths is inlined, and comparing strings is a call.
      if (typeof item === "string" && (typeof other !== "string" || other.length !== item.length)) continue;
      if (other === item) return false;
    }
  }
  return true;
}

/** The indexes of the first two items that are equal. */
export function firstRepeat(items: readonly unknown[]): [earlier: number, later: number] | undefined {
  const later = indexOfRepeat(items);
  return later === NO_REPEAT ? undefined : [items.findIndex((item) => equal(item, items[later])), later];
}

function indexOfRepeat(items: readonly unknown[]): number {
  const found = search(items, true);
  return found === TOO_ALIKE ? search(items, false) : found;
}

/** An open hash table of indexes. The quick search gives up on many collisions, and so stays linear. */
function search(items: readonly unknown[], isQuick: boolean): number {
  const count = items.length;
  if (count < 2) return NO_REPEAT;
  const shift = Math.clz32(2 * count - 1);
  const mask = -1 >>> shift;
  const slots = count <= SOME ? sharedSlots : new Int32Array(mask + 1);
  const hashes = count <= SOME ? sharedHashes : new Int32Array(count);
  if (count <= SOME) for (let slot = 0; slot <= mask; slot++) slots[slot] = 0;

  for (let index = 0; index < count; index++) {
    const item = items[index];
    // NaN equals nothing, and many of them would all collide.
    if (Number.isNaN(item)) continue;
    const hash = isQuick ? quickHash(item) : fullHash(item);
    let patience = PATIENCE;
    let slot = Math.imul(hash, 0x9e3779b1) >>> shift;
    for (let taken = slots[slot] as number; taken !== 0; taken = slots[slot] as number) {
      const isAlike = hashes[taken - 1] === hash;
      if (isAlike && equal(items[taken - 1], item)) return index;
      patience -= isAlike ? ALIKE_COST : 1;
      if (isQuick && patience < 0) return TOO_ALIKE;
      slot = (slot + 1) & mask;
    }
    slots[slot] = index + 1;
    hashes[index] = hash;
  }
  return NO_REPEAT;
}
