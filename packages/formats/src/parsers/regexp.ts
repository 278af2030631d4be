import { Pattern, param } from '@flt/core';
import { PatternParser } from './pattern-parser.js';

export const patternFlagParams = {
  ignorecase: param.bool({ default: false, deprecated: 'Write /pattern/i.', doc: 'Ignore the case of letters.' }),
  multiline: param.bool({ default: false, deprecated: 'Write /pattern/m.', doc: 'Let a dot match a line end.' }),
};

/** As in Fluentd, either of the old parameters replaces all the flags of the pattern. */
export function withOldFlags(pattern: Pattern, config: { ignorecase: boolean; multiline: boolean }): Pattern {
  const { ignorecase: ignoreCase, multiline } = config;
  return ignoreCase || multiline ? new Pattern(pattern.source, { ignoreCase, multiline }) : pattern;
}

export class RegexpParser extends PatternParser.withParams({
  expression: param.regexp({ doc: 'A Ruby regular expression. Each named group becomes a field.' }),
  ...patternFlagParams,
}) {
  override configure(): void {
    this.usePattern(withOldFlags(this.config.expression, this.config), 'expression');
  }
}
