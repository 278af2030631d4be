import { ConfigError, EventTime, Pattern, param, type ParsedEventHandler, type Section } from '@flt/core';
import type { ParserTraits } from '../framing/parser-traits.js';
import { PatternParser } from './pattern-parser.js';

const FORMAT_NAMES = Array.from({ length: 20 }, (_, index) => `format${index + 1}`);

function betweenSlashes(text: string): string {
  if (text.length > 1 && text.startsWith('/') && text.endsWith('/')) return text.slice(1, -1);
  throw new ConfigError('it must be a regular expression between slashes, without flags');
}

const laterFormats = Object.fromEntries(
  FORMAT_NAMES.slice(1).map((name, index) => [
    name,
    param.custom('regexp', betweenSlashes, { optional: true, doc: `What follows \`format${index + 1}\`.` }),
  ]),
) as Record<never, never>;

export class MultilineParser
  extends PatternParser.withParams({
    format_firstline: param.custom('regexp', (text) => new Pattern(betweenSlashes(text)), {
      optional: true,
      doc: 'Matches the first line of an event. Without it, an event ends as soon as the formats match.',
    }),
    format1: param.custom('regexp', betweenSlashes, {
      doc: 'The start of the pattern, in which a dot also matches a line end. Each named group becomes a field.',
    }),
    ...laterFormats,
    unmatched_lines: param.bool({
      default: false,
      doc: 'Emit text that does not match in the field `unmatched_line`.',
    }),
  })
  implements ParserTraits
{
  completesEvent?: (text: string) => boolean;

  override configure(section: Section): void {
    this.usePattern(new Pattern(this.joinFormats(section), { multiline: true }), 'format1');
    const firstLine = this.config.format_firstline;
    // Fluentd tests lines with their line end, and patterns such as /^BEGIN\s/ rely on it.
    if (firstLine) this.startsEvent = (line) => firstLine.test(`${line}\n`);
    else this.completesEvent = (text) => this.pattern.test(`${text}\n`);
  }

  override parse(text: string, emit: ParsedEventHandler): void {
    let rest = text;
    do {
      const match = this.pattern.exec(rest) ?? this.pattern.exec(`${rest}\n`);
      if (!match || match[0] === '') {
        if (!this.config.unmatched_lines) throw new Error('pattern not matched');
        return emit(EventTime.now(), { unmatched_line: rest });
      }
      this.emitMatch(match, emit);
      const end = match.index + match[0].length;
      rest = rest.slice(rest[end] === '\n' ? end + 1 : end);
    } while (rest.trim() !== '');
  }

  private joinFormats(section: Section): string {
    const stray = [...section.entries.keys()].find((key) => /^format\d+$/.test(key) && !FORMAT_NAMES.includes(key));
    if (stray) throw new ConfigError(`${stray} is not one of format1 to format20`, { param: stray });
    const formats = FORMAT_NAMES.map((name) => (this.config as Record<string, unknown>)[name] as string | undefined);
    const gap = formats.findIndex((format, index) => format === undefined && formats[index + 1] !== undefined);
    if (gap >= 0) throw new ConfigError(`format${gap + 1} is missing`, { param: `format${gap + 2}` });
    return formats.join('');
  }
}
