import type { StandardSchemaV1 } from '@standard-schema/spec';
import { ConfigError, type Params } from '../index.js';

type Verdict = StandardSchemaV1.Result<unknown>;

export function schemaOf(validate: (value: unknown) => Verdict | Promise<Verdict>): StandardSchemaV1 {
  return { '~standard': { version: 1, vendor: 'maitake', validate } };
}

/** A URL cannot tell one value from a list of one, so text that the schema refuses is tried as a list. */
async function judge({ '~standard': schema }: StandardSchemaV1, value: unknown): Promise<Verdict> {
  const verdict = await schema.validate(value);
  if (!verdict.issues || typeof value !== 'string') return verdict;
  const asList = await schema.validate([value]);
  // An issue with an item shows that a list was wanted.
  return !asList.issues || asList.issues.some(({ path }) => path?.length) ? asList : verdict;
}

/** One schema for the named parts of a URL. It leaves out names that `fields` lacks. */
export function fieldsSchema(option: string, fields: Params): StandardSchemaV1 {
  if ('~standard' in fields || !Object.values(fields).every((schema) => schema?.['~standard'])) {
    throw new ConfigError(`\`${option}\` maps each name to a Standard Schema, as in { id: z.string() }.`);
  }
  return schemaOf(async (given) => {
    const texts = new Map(Object.entries(given ?? {}));
    const values: [string, unknown][] = [];
    const issues: StandardSchemaV1.Issue[] = [];
    for (const [name, schema] of Object.entries(fields)) {
      const verdict = await judge(schema, texts.get(name));
      if (!verdict.issues && verdict.value !== undefined) values.push([name, verdict.value]);
      for (const { message, path = [] } of verdict.issues ?? []) issues.push({ message, path: [name, ...path] });
    }
    return issues.length > 0 ? { issues } : { value: Object.fromEntries(values) };
  });
}
