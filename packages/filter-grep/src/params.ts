import { ConfigError, Pattern, RecordAccessor, param, type ValueParam } from '@flt/core';

export interface Rule {
  readonly key: RecordAccessor;
  readonly pattern: Pattern;
}

export type RuleKind = 'regexp' | 'exclude';

const NUMBERED_RULES = 20;

export const numberedNames = (kind: RuleKind): `${RuleKind}${number}`[] =>
  Array.from({ length: NUMBERED_RULES }, (_, index) => `${kind}${index + 1}` as const);

/** Reads `KEY PATTERN`. Slashes are part of such a pattern. */
function parseRule(text: string, warn: (message: string) => void): Rule {
  const space = text.indexOf(' ');
  if (space < 0) throw new ConfigError('it needs a field, a space and a pattern');
  const source = text.slice(space + 1);
  if (/^\/.+\/$/.test(source)) warn('in this spelling the slashes are matched as text');
  return { key: new RecordAccessor(text.slice(0, space)), pattern: new Pattern(source) };
}

function numberedParams(kind: RuleKind): Record<`${RuleKind}${number}`, ValueParam<Rule | undefined>> {
  const declaration = param.custom('field pattern', parseRule, {
    optional: true,
    deprecated: `Use a <${kind}> section.`,
    doc: `The same as a \`<${kind}>\`, with a pattern that has no slashes.`,
  });
  return Object.fromEntries(numberedNames(kind).map((name) => [name, declaration]));
}

const ruleParams = {
  key: param.accessor({ doc: 'The field to match: a name, or a path such as `$.a.b`.' }),
  pattern: param.regexp({ doc: 'A Ruby regular expression.' }),
};

const rules = (doc: string): ReturnType<typeof param.section<typeof ruleParams, { multi: true; doc: string }>> =>
  param.section(ruleParams, { multi: true, doc });

export const grepParams = {
  regexp: rules('An event is kept only if all of these match.'),
  exclude: rules('An event is dropped if any of these matches.'),
  and: param.section(
    {
      regexp: rules('An event is kept only if all of these match.'),
      exclude: rules('An event is dropped if all of these match.'),
    },
    { multi: true, doc: 'Rules of one kind that must all match.' },
  ),
  or: param.section(
    {
      regexp: rules('An event is kept only if one of these matches.'),
      exclude: rules('An event is dropped if any of these matches.'),
    },
    { multi: true, doc: 'Rules of one kind of which one must match.' },
  ),
  input_key: param.accessor({
    optional: true,
    deprecated: 'Use a <regexp> or an <exclude> section.',
    doc: 'The field for the oldest spelling: a plain `regexp PATTERN` or `exclude PATTERN` beside it.',
  }),
};

export const numberedRuleParams = { ...numberedParams('regexp'), ...numberedParams('exclude') };
