import { Abort } from './abort-codes.js';
import { eightBytes, hex, littleEndian, readUnsigned } from './frame.js';
import { type Address, formatAddress } from './objects.js';
import {
  ABORT_COMMAND,
  MAX_TRANSFER_BYTES,
  ProtocolError,
  SdoAbort,
  type SdoClient,
  sdoFrame,
  SdoTimeout,
  SEGMENT_BYTES,
} from './sdo.js';

const LAST_SEGMENT = 0x80;
const CRC_SUPPORTED = 0x04;
const Reply = { download: 5, upload: 6 } as const;

/** CRC-16/XMODEM, as CiA 301 prescribes for block transfers. */
export function crc16(data: Uint8Array): number {
  let crc = 0;
  for (const byte of data) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1) & 0xffff;
  }
  return crc;
}

export async function blockUpload(
  sdo: SdoClient,
  address: Address,
  blockSize = 127,
  withCrc = true,
): Promise<Uint8Array> {
  const action = (): string => `the block read of ${formatAddress(address)}`;
  const start = await sdo.initiate(
    sdoFrame(0xa0 | (withCrc ? CRC_SUPPORTED : 0), address, [blockSize]),
    Reply.upload,
    action,
  );
  const bytes: number[] = [];
  let mark = await sdo.send(eightBytes([0xa3]));
  for (let last = false; !last;) {
    let sequence = 0;
    while (!last && sequence < blockSize) {
      const segment =
        sdo.link.since(mark, sdo.isReply)[sequence] ?? (await sdo.link.waitFor(sdo.isReply, sdo.timeoutMs));
      if (!segment) throw new SdoTimeout(action(), sdo.timeoutMs);
      const command = segment.data[0] ?? 0;
      if (command === ABORT_COMMAND) throw new SdoAbort(action(), readUnsigned(segment.data, 4, 4));
      if ((command & ~LAST_SEGMENT) !== ++sequence || bytes.length > MAX_TRANSFER_BYTES) {
        await sdo.abort(address, Abort.sequence);
        throw new ProtocolError(
          `segment ${sequence} of ${action()}`,
          `segment ${command & ~LAST_SEGMENT} after ${bytes.length} bytes`,
        );
      }
      bytes.push(...segment.data.subarray(1));
      last = (command & LAST_SEGMENT) !== 0;
    }
    mark = await sdo.send(eightBytes([0xa2, sequence, blockSize]));
  }
  const end = sdo.accept(await sdo.link.waitFor(sdo.isReply, sdo.timeoutMs, mark), Reply.upload, action);
  const data = Uint8Array.from(bytes.slice(0, bytes.length - ((end.data[0]! >> 2) & 7)));
  const crc = readUnsigned(end.data, 1, 2);
  if (withCrc && start.data[0]! & CRC_SUPPORTED && crc !== crc16(data)) {
    await sdo.abort(address, Abort.crc);
    throw new ProtocolError(`CRC ${hex(crc16(data), 4)}h for ${action()}`, `${hex(crc, 4)}h`);
  }
  await sdo.send(eightBytes([0xa1]));
  return data;
}

/** `crc` lets a test send a wrong checksum, or null for none. Gives whether the sensor offered to check it. */
export async function blockDownload(
  sdo: SdoClient,
  address: Address,
  data: Uint8Array,
  crc: number | null = crc16(data),
  onProgress: (sentBytes: number) => void = () => {},
): Promise<boolean> {
  const action = (): string => `the block write to ${formatAddress(address)}`;
  const start = await sdo.initiate(
    sdoFrame(0xc2 | (crc === null ? 0 : CRC_SUPPORTED), address, littleEndian(data.length, 4)),
    Reply.download,
    action,
  );
  const segmentCount = Math.max(1, Math.ceil(data.length / SEGMENT_BYTES));
  let blockSize = start.data[4]!;
  onProgress(0);
  for (let done = 0; done < segmentCount;) {
    if (blockSize < 1 || blockSize > 127)
      throw new ProtocolError(`a block size of 1 to 127 for ${action()}`, String(blockSize));
    const count = Math.min(blockSize, segmentCount - done);
    const mark = sdo.link.mark();
    for (let sequence = 1; sequence <= count; sequence++) {
      const position = (done + sequence - 1) * SEGMENT_BYTES;
      const last = done + sequence === segmentCount ? LAST_SEGMENT : 0;
      await sdo.send(eightBytes([last | sequence, ...data.subarray(position, position + SEGMENT_BYTES)]));
    }
    const receipt = sdo.accept(await sdo.link.waitFor(sdo.isReply, sdo.timeoutMs, mark), Reply.download, action);
    const received = receipt.data[1]!;
    if (received < 1 || received > count)
      throw new ProtocolError(`a receipt for ${count} segments of ${action()}`, `one for ${received}`);
    done += received;
    onProgress(Math.min(data.length, done * SEGMENT_BYTES));
    blockSize = receipt.data[2]!;
  }
  const unused = segmentCount * SEGMENT_BYTES - data.length;
  sdo.accept(
    await sdo.exchange(eightBytes([0xc1 | (unused << 2), ...littleEndian(crc ?? 0, 2)])),
    Reply.download,
    action,
  );
  return (start.data[0]! & CRC_SUPPORTED) !== 0;
}
