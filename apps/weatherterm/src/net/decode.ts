import { isUtf8 } from 'node:buffer';

/**
 * Turns a page, reply or settings file into text. The bytes count for more than what is declared, since an editor
 * that saves a page in another encoding leaves its `<meta charset>` as it was.
 */
export async function decode(bytes: Buffer, contentType = ''): Promise<string> {
  const wide = utf16Of(bytes);
  if (wide) return new TextDecoder(wide).decode(bytes);
  const utf8 = new TextDecoder().decode(bytes);
  if (isUtf8(bytes)) return utf8;

  const { decodeBuffer, getEncoding } = await import('encoding-sniffer');
  const charset = /charset="?([\w-]+)/i.exec(contentType)?.[1];
  const declared = getEncoding(bytes, { transportLayerEncodingLabel: charset, maxBytes: 65_536 });
  if (declared !== 'windows-1252' && !declared.startsWith('UTF-'))
    return decodeBuffer(bytes, { userEncoding: declared });

  // UTF-8 with a few damaged bytes is still UTF-8.
  const damaged = utf8.match(/\ufffd/g)?.length ?? 0;
  const whole = utf8.match(/[\u0080-\ufffc]/g)?.length ?? 0;
  return whole > damaged ? utf8 : decodeBuffer(bytes, { userEncoding: 'windows-1252' });
}

/** HTML and JSON start with ASCII, so UTF-16 shows by its zero bytes even with no byte-order mark. */
function utf16Of([first, second, third, fourth]: Buffer): string | null {
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && fourth === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second && third === 0)) return 'utf-16be';
  return null;
}
