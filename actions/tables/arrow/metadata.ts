// An Arrow file's metadata. The library's own entry points trust each list's length, so that one damaged byte
// can have them fill the memory.
import { DictionaryBatch as StoredDictionary } from "apache-arrow/fb/dictionary-batch";
import { Endianness } from "apache-arrow/fb/endianness";
import { Footer as StoredFooter } from "apache-arrow/fb/footer";
import { Message } from "apache-arrow/fb/message";
import { MessageHeader } from "apache-arrow/fb/message-header";
import { RecordBatch as StoredRecords } from "apache-arrow/fb/record-batch";
import { FileBlock, Footer } from "apache-arrow/ipc/metadata/file";
import { DictionaryBatch, RecordBatch } from "apache-arrow/ipc/metadata/message";
import { Schema } from "apache-arrow/schema";
import { ByteBuffer } from "flatbuffers";

class CheckedBuffer extends ByteBuffer {
  override __vector_len(offset: number): number {
    const length = super.__vector_len(offset);
    if (length < 0 || length > this.capacity()) throw new RangeError("a list is longer than its buffer");
    return length;
  }
}

export function isBigEndian(footer: Uint8Array): boolean {
  return StoredFooter.getRootAsFooter(new CheckedBuffer(footer)).schema()!.endianness() === Endianness.Big;
}

export function decodeFooter(bytes: Uint8Array): Footer {
  const footer = StoredFooter.getRootAsFooter(new CheckedBuffer(bytes));
  return new Footer(
    Schema.decode(footer.schema()!, new Map(), footer.version()),
    footer.version(),
    Array.from({ length: footer.recordBatchesLength() }, (_, at) =>
      FileBlock.decode(footer.recordBatches(at)!),
    ),
    Array.from({ length: footer.dictionariesLength() }, (_, at) =>
      FileBlock.decode(footer.dictionaries(at)!),
    ),
  );
}

function messageOf(bytes: Uint8Array, kind: MessageHeader): Message {
  const message = Message.getRootAsMessage(new CheckedBuffer(bytes));
  if (message.headerType() !== kind) throw new RangeError("a message is of the wrong kind");
  return message;
}

export function decodeRecords(bytes: Uint8Array): RecordBatch {
  const message = messageOf(bytes, MessageHeader.RecordBatch);
  return RecordBatch.decode(message.header(new StoredRecords()), message.version());
}

export function decodeDictionary(bytes: Uint8Array): DictionaryBatch {
  const message = messageOf(bytes, MessageHeader.DictionaryBatch);
  return DictionaryBatch.decode(message.header(new StoredDictionary()), message.version());
}
