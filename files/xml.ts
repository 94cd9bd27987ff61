// XML from users. The parser knows no DTD, so no entity can swell or reach outside.
import { Parser } from 'saxen';
import { InputError } from './errors.js';

const DEEPEST_NESTING = 64;
const MOST_ELEMENTS = 400_000;

export const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Names are in lower case, and without their prefix. */
export interface XmlElement {
  name: string;
  line: number;
  attributes: Map<string, string>;
  children: XmlElement[];
  text: string;
}

/** Follows the parser through the text. The parser's own count starts from the top each time. */
class LineCounter {
  line = 1;
  private position = 0;
  private lineEnd: number;

  constructor(private readonly text: string) {
    this.lineEnd = text.indexOf('\n');
  }

  pass(piece: string): number {
    this.position = Math.max(this.position, this.text.indexOf(piece, this.position) + piece.length);
    for (; this.lineEnd >= 0 && this.lineEnd < this.position; this.line++)
      this.lineEnd = this.text.indexOf('\n', this.lineEnd + 1);
    return this.line;
  }
}

/** Gives an element without a name, whose child is the root. */
export function parseXml(text: string, path: string): XmlElement {
  const open: XmlElement[] = [{ name: '', line: 1, attributes: new Map(), children: [], text: '' }];
  const [parser, lines] = [new Parser(), new LineCounter(text)];
  let count = 0;
  const refuse = (cause: string, line = lines.line): never => {
    throw InputError.at(path, line, cause);
  };
  parser.on('openTag', (name, attributes, decode) => {
    const line = lines.pass(`<${name}`);
    if (open.length > DEEPEST_NESTING) refuse(`the elements are nested deeper than the limit of ${DEEPEST_NESTING}`);
    if (++count > MOST_ELEMENTS) refuse(`this file has more than the limit of ${MOST_ELEMENTS} elements`);
    const pairs = Object.entries(attributes() || {}).map(
      ([key, value]) => [localName(key).toLowerCase(), decode(value)] as const,
    );
    const element = { name: localName(name).toLowerCase(), line, attributes: new Map(pairs), children: [], text: '' };
    open.at(-1)!.children.push(element);
    open.push(element);
  });
  parser.on('closeTag', () => open.pop());
  parser.on('text', (content, decode) => (open.at(-1)!.text += decode(content.trim())));
  parser.on('cdata', (content) => (lines.pass(content), (open.at(-1)!.text += content)));
  parser.on('comment', (content) => lines.pass(`<!--${content}`));
  parser.on('attention', (content) => {
    if (/<!ENTITY/i.test(content))
      refuse('this file declares XML entities, which tiltbench does not read', lines.pass('<!'));
  });
  // An attribute that cannot be read must not pass for one that is absent.
  parser.on(
    'warn',
    ({ message }) => open.length > 1 && refuse(`this is not well-formed XML (${message.slice(0, 80)})`),
  );
  parser.on('error', ({ message }, context) =>
    refuse(`this is not well-formed XML (${message.slice(0, 80)})`, Math.max(lines.line, context().line + 1)),
  );
  parser.parse(text);
  return open[0]!;
}

/** All the elements of these names, at any depth. It does not look inside those that it finds. */
export function elementsIn({ children }: XmlElement, ...names: string[]): XmlElement[] {
  return children.flatMap((child) => (names.includes(child.name) ? child : elementsIn(child, ...names)));
}
