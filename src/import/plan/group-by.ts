/** Returns the members with equal keys together, in the order in which each key first occurs. */
export function groupBy<Member>(
  members: readonly Member[],
  keyOf: (member: Member) => unknown,
): [Member, ...Member[]][] {
  const groups = new Map<unknown, [Member, ...Member[]]>();
  for (const member of members) {
    const key = keyOf(member);
    const group = groups.get(key);
    if (group) group.push(member);
    else groups.set(key, [member]);
  }
  return [...groups.values()];
}

/** Returns the same groups, the largest first. */
export function commonestFirst<Member>(
  members: readonly Member[],
  keyOf: (member: Member) => string = String,
): [Member, ...Member[]][] {
  return groupBy(members, keyOf).sort((a, b) => b.length - a.length);
}
