declare module 'saxen' {
  type Decode = (text: string) => string;

  export class Parser {
    on(
      event: 'openTag',
      listener: (name: string, attributes: () => Record<string, string> | false, decode: Decode) => void,
    ): void;
    on(event: 'text', listener: (text: string, decode: Decode) => void): void;
    on(event: 'closeTag' | 'cdata' | 'comment' | 'attention', listener: (text: string) => void): void;
    on(event: 'warn' | 'error', listener: (error: Error, context: () => { line: number }) => void): void;
    parse(xml: string): void;
  }
}
