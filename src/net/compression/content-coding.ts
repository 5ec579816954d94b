import { pipeline, type Transform } from "node:stream";
import zlib, { constants, type ZlibOptions } from "node:zlib";
import { headerValues } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import { errorCode } from "../../platform/errors.js";
import { MAX_WINDOW_LOG, unzstdStart, unzstdStream } from "./zstd.js";

export interface Decoded {
  readonly bytes: Buffer;
  readonly truncated: boolean;
}

interface Decoder {
  /** Decodes up to `limit` bytes, from input that may stop early. Throws on bad data. */
  start(input: Buffer, limit: number): Decoded;
  stream(source: AsyncIterable<Buffer>): AsyncIterable<Buffer>;
}

type DecodeAtOnce = (input: Buffer, options: ZlibOptions) => Buffer;
type CreateStream = (options: ZlibOptions) => Transform;

/** What Node has from 22.15 on. */
interface NodesZstd {
  zstdCompressSync?(input: string): Buffer;
  zstdDecompressSync?: DecodeAtOnce;
  createZstdDecompress?: CreateStream;
}

const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = constants;
const GZIP = fromZlib(zlib.unzipSync, zlib.createUnzip, Z_SYNC_FLUSH);
const RAW_DEFLATE = fromZlib(zlib.inflateRawSync, zlib.createInflateRaw, Z_SYNC_FLUSH);
const BROTLI = fromZlib(
  zlib.brotliDecompressSync,
  zlib.createBrotliDecompress,
  BROTLI_OPERATION_FLUSH,
);
let zstd: Decoder | undefined;

const DECODERS = new Map<string, (firstByte: number) => Decoder>([
  ["gzip", () => GZIP],
  ["x-gzip", () => GZIP],
  // Some servers leave out the zlib header, whose first byte names method 8.
  ["deflate", (firstByte) => ((firstByte & 0x0f) === 8 ? GZIP : RAW_DEFLATE)],
  ["br", () => BROTLI],
  ["zstd", () => (zstd ??= nodesZstd() ?? { start: unzstdStart, stream: unzstdStream })],
]);

const MAX_CODINGS = 3;

export function contentCodings(headers: readonly Pair[]): string[] {
  return headerValues(headers, "content-encoding")
    .flatMap((value) => value.toLowerCase().split(","))
    .map((coding) => coding.trim())
    .filter((coding) => coding !== "" && coding !== "identity");
}

export function canDecode(headers: readonly Pair[]): boolean {
  const codings = contentCodings(headers);
  return codings.length <= MAX_CODINGS && codings.every((coding) => DECODERS.has(coding));
}

/** Undoes Content-Encoding, up to `limit` bytes. Undefined for an unknown coding or bad data. */
export function decodeContent(
  body: Buffer,
  headers: readonly Pair[],
  limit: number,
): Decoded | undefined {
  let decoded: Decoded = { bytes: body, truncated: false };
  if (body.length === 0) return decoded;
  if (!canDecode(headers)) return undefined;
  try {
    for (const coding of contentCodings(headers).reverse()) {
      const step = decoderOf(coding, decoded.bytes).start(decoded.bytes, limit);
      decoded = { bytes: step.bytes, truncated: decoded.truncated || step.truncated };
    }
    return decoded;
  } catch {
    return undefined;
  }
}

/** Undoes a Content-Encoding that `canDecode` accepts, as the body arrives. It fails on bad data. */
export function decodeStream(
  body: AsyncIterable<Buffer>,
  headers: readonly Pair[],
): AsyncIterable<Buffer> {
  return contentCodings(headers).reduceRight(decodeLayer, body);
}

async function* decodeLayer(source: AsyncIterable<Buffer>, coding: string): AsyncGenerator<Buffer> {
  const rest = source[Symbol.asyncIterator]();
  const first = await rest.next();
  if (first.done) return;
  async function* whole(): AsyncGenerator<Buffer> {
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  yield* decoderOf(coding, first.value).stream(whole());
}

function decoderOf(coding: string, [firstByte = 0]: Buffer): Decoder {
  const choose = DECODERS.get(coding);
  if (choose === undefined) throw new RangeError(`There is no decoder for ${coding}.`);
  return choose(firstByte);
}

/**
 * Makes a decoder from the functions of zlib. With `finishFlush`, input may stop early, as a truncated
 * capture does.
 */
function fromZlib(
  decode: DecodeAtOnce,
  create: CreateStream,
  finishFlush: number,
  options: object = {},
): Decoder {
  return {
    // zlib returns nothing when the output passes the limit, so less and less input is tried.
    start(input, maxOutputLength) {
      for (let length = input.length; length > 0; length >>= 1) {
        try {
          const part = input.subarray(0, length);
          const bytes = decode(part, { ...options, maxOutputLength, finishFlush });
          return { bytes, truncated: length < input.length };
        } catch (error) {
          if (errorCode(error) !== "ERR_BUFFER_TOO_LARGE") throw error;
        }
      }
      return { bytes: Buffer.alloc(0), truncated: true };
    },
    // Whoever reads the stream meets its error.
    stream: (source) => pipeline(source, create(options), () => {}),
  };
}

function nodesZstd(): Decoder | undefined {
  const { zstdCompressSync, zstdDecompressSync, createZstdDecompress } = zlib as NodesZstd;
  if (!zstdCompressSync || !zstdDecompressSync || !createZstdDecompress) return undefined;
  // Node 22 drops every frame after the first, and says nothing.
  const twoFrames = Buffer.concat([zstdCompressSync("a"), zstdCompressSync("b")]);
  if (zstdDecompressSync(twoFrames, {}).length < 2) return undefined;
  const params = { [Reflect.get(constants, "ZSTD_d_windowLogMax")]: MAX_WINDOW_LOG };
  const finishFlush = Reflect.get(constants, "ZSTD_e_flush");
  return fromZlib(zstdDecompressSync, createZstdDecompress, finishFlush, { params });
}
