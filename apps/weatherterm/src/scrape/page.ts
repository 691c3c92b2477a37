import { type Cheerio, load } from 'cheerio';
import { type AnyNode, isText } from 'domhandler';
import { adapter } from 'parse5-htmlparser2-tree-adapter';
import { SiteChanged } from '../errors.js';
import { oneLine } from '../text.js';

/** A page, or a part of one. */
export type Scope = Cheerio<AnyNode>;

/** Where a value stands: a selector, a selector with refinements, or several whose texts are joined. */
export type Field = string | Refined | readonly Field[];

interface Refined {
  /** @default the scope itself */
  select?: string;
  /** Descendants whose text is left out. */
  without?: string;
  /** Read this attribute in place of the text. */
  attribute?: string;
  /** Read the bare text after the element in place of its own. */
  following?: true;
  /** Keep only this pattern's first group. */
  match?: RegExp;
}

const MAX_DEPTH = 256;
const MAX_ROWS = 60;
const MAX_FIELD_LENGTH = 2000;

/** Parses HTML as a browser does, however malformed. */
export function loadPage(html: string): Scope {
  // Parsing time grows with the square of the depth, so the limit is applied while the tree is built.
  let depth = 0;
  const treeAdapter = {
    ...adapter,
    onItemPush(): void {
      if (++depth > MAX_DEPTH) throw new SiteChanged(`The page nests deeper than the limit of ${MAX_DEPTH} elements.`);
    },
    onItemPop(): void {
      depth--;
    },
  };
  const $ = load(html, { treeAdapter });
  const page = $.root();
  page.find('script, style, svg, template').remove();
  page.find('br').replaceWith(' ');
  return page;
}

/** The parts that a selector finds, each as a scope. */
export function rowsOf(scope: Scope, selector: string): Scope[] {
  const rows = scope.find(selector);
  return Array.from({ length: Math.min(rows.length, MAX_ROWS) }, (_, index) => rows.eq(index));
}

/** The text of a field's first occurrence, or null if the page does not have it. */
export function read(scope: Scope, field: Field | undefined): string | null {
  if (field === undefined) return null;
  if (typeof field === 'string') return read(scope, { select: field });
  if (isList(field)) return field.flatMap((part) => read(scope, part) || []).join(' ') || null;

  const element = field.select ? scope.find(field.select).first() : scope;
  if (element.length === 0) return null;
  const text = oneLine(rawText(element, field)).slice(0, MAX_FIELD_LENGTH);
  return field.match ? (field.match.exec(text)?.[1]?.trim() ?? null) : text;
}

function isList(field: Field): field is readonly Field[] {
  return Array.isArray(field);
}

function rawText(element: Scope, { attribute, following, without }: Refined): string {
  if (attribute) return element.attr(attribute) ?? '';
  if (following) {
    const next = element[0]?.next;
    return next && isText(next) ? next.data : '';
  }
  if (!without) return element.text();
  const copy = element.clone();
  copy.find(without).remove();
  return copy.text();
}
