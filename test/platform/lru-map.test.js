import { expect, test } from "vitest";
import { LruMap } from "../../src/platform/lru-map.js";

test("a full map drops the entry that was read or written longest ago, and reports it", () => {
  const evicted = [];
  const map = new LruMap(2, (value) => evicted.push(value));
  map.set("a", 1).set("b", 2);
  expect(map.get("a")).toBe(1);
  map.set("c", 3);
  expect([[...map.keys()], evicted]).toEqual([["a", "c"], [2]]);
  map.set("a", 4).set("d", 5);
  expect([Object.fromEntries(map), evicted]).toEqual([{ a: 4, d: 5 }, [2, 3]]);
});
