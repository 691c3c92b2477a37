import { Names } from './names.js';
import { isPlainName } from './python-syntax.js';

/** A parameter, with its type in Python. */
export interface PythonParam {
  name: string;
  type: string;
  required: boolean;
}

// Nameko's proxy has a `self` of its own.
const isKeyword = ({ name }: PythonParam): boolean => isPlainName(name) && name !== 'self';

/**
 * The parameter lists, after `self`, that together admit a method's calls. One is not enough when a required parameter
 * follows an optional one, or when an optional one has a name that Python cannot write.
 */
export function signatures(params: readonly PythonParam[]): string[][] {
  const names = new Names(['self', ...params.filter(isKeyword).map(({ name }) => name)]);
  const written = params.map((param) => {
    const name = isKeyword(param)
      ? param.name
      : names.take(`${param.name.replace(/\W/g, '_').replace(/^[\d_]+/, '')}_`);
    return `${name}: ${param.type}`;
  });
  const list = (start: number, end: number, requiredUntil: number): string[] =>
    written.slice(start, end).map((text, index) => (start + index < requiredUntil ? text : `${text} = ...`));
  const slash = (count: number): string[] => (count > 0 ? ['/'] : []);
  const countThrough = (test: (param: PythonParam) => boolean): number => params.findLastIndex(test) + 1;

  const unnamed = countThrough((param) => !isKeyword(param));
  const required = countThrough((param) => param.required);
  const byPosition = [...list(0, unnamed, required), ...slash(unnamed), ...list(unnamed, params.length, required)];

  // The second list passes by position only what it must, and turns to keywords where the first is too strict.
  const start = countThrough((param) => param.required && !isKeyword(param));
  const rest = params.slice(start);
  const skipsOne = rest.some((param, index) => !param.required && start + index < required);
  const namesMore = rest.some((param, index) => isKeyword(param) && start + index < unnamed);
  if (!skipsOne && !namesMore) return [byPosition];
  const turn = rest.findIndex(
    (param, index) => !isKeyword(param) || (param.required && rest[index - 1]?.required === false),
  );
  const texts = rest.map((param, index) =>
    isKeyword(param) ? [`${written[start + index]}${param.required ? '' : ' = ...'}`] : [],
  );
  const keywords = texts.slice(turn).flat();
  const byKeyword = [...list(0, start, start), ...slash(start), ...texts.slice(0, turn).flat()];
  return [byPosition, keywords.length > 0 ? [...byKeyword, '*', ...keywords] : byKeyword];
}
