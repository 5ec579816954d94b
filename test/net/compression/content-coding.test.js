import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { decodeContent, decodeStream } from "../../../src/net/compression/content-coding.js";

const ZSTD = [["Content-Encoding", "zstd"]];
const TEXT = '{"error":"signature_invalid","more":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"}';

/** TEXT, as the zstd command compresses it. */
const COMPRESSED = Buffer.from(
  "KLUv/QRYfQEAhAJ7ImVycm9yIjoic2lnbmF0dXJlX2ludmFsaWQiLCJtb3JlIjoiYSJ9AQBuwBPuySdy",
  "base64",
);

/** RFC 8878: a frame of blocks that each repeat the letter a. */
function repeating(blocks, blockBytes, windowLog = 17) {
  const frame = Buffer.alloc(6 + 4 * blocks, "a");
  frame.set([0x28, 0xb5, 0x2f, 0xfd, 0, (windowLog - 10) << 3]);
  for (let block = 1; block <= blocks; block++)
    frame.writeUIntLE((blockBytes << 3) | 2 | (block === blocks ? 1 : 0), 2 + 4 * block, 3);
  return frame;
}

async function* byteByByte(bytes) {
  for (const byte of bytes) yield Buffer.of(byte);
}

test.for([
  ["one frame", COMPRESSED, TEXT],
  ["two frames", Buffer.concat([COMPRESSED, COMPRESSED]), TEXT + TEXT],
  ["a very short frame", repeating(1, 3), "aaa"],
])("zstd in %s is decoded, at once and as a stream", async ([, input, text]) => {
  expect(decodeContent(input, ZSTD, 1000)).toEqual({ bytes: Buffer.from(text), truncated: false });
  expect((await buffer(decodeStream(byteByByte(input), ZSTD))).toString()).toBe(text);
});

test("of zstd that stands for 8 GB, only the start is decoded", () => {
  const { bytes, truncated } = decodeContent(repeating(65_000, 128 * 1024), ZSTD, 1024 * 1024);
  expect([bytes.length > 0, bytes.length <= 1024 * 1024, truncated]).toEqual([true, true, true]);
});

test("zstd that stops early gives the blocks that are whole", () => {
  const input = repeating(10, 100).subarray(0, -2);
  expect(decodeContent(input, ZSTD, 5000).bytes.toString()).toBe("a".repeat(900));
});

test.for([
  ["a window of 1 GB", repeating(9, 100, 30)],
  ["such a window in a later frame", Buffer.concat([COMPRESSED, repeating(9, 100, 30)])],
  ["bytes that are no zstd", Buffer.from(TEXT)],
  ["a few such bytes", Buffer.from("denied")],
])("%s cannot be decoded", async ([, input]) => {
  expect(decodeContent(input, ZSTD, 5000)).toBeUndefined();
  await expect(buffer(decodeStream(byteByByte(input), ZSTD))).rejects.toThrow();
});
