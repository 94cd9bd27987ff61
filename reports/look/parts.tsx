import type { ComponentChildren, VNode } from 'preact';
import { type MarkName, MARKS } from './marks.js';

interface Parent {
  children?: ComponentChildren;
}

export function Mark({ is, text = is }: { is: MarkName; text?: string }): VNode {
  const [symbol, tone] = MARKS[is];
  return <span class={`mark ${tone}`}>{`${symbol} ${text}`}</span>;
}

/** The page's answer, in a box at its top. */
export function Outcome({ is, text, children }: { is: MarkName; text: string } & Parent): VNode {
  const [symbol, tone] = MARKS[is];
  return (
    <div class={`outcome ${tone}`}>
      <strong>{`${symbol} ${text}`}</strong>
      {children}
    </div>
  );
}

export function Section({ title, lead, children }: { title: string; lead?: string } & Parent): VNode {
  return (
    <section>
      <h2>{title}</h2>
      {lead && <p class="soft">{lead}</p>}
      {children}
    </section>
  );
}

export function Warnings({ texts }: { texts: readonly string[] }): VNode {
  return (
    <>
      {texts.map((text) => (
        <p class="warning">⚠ {text}</p>
      ))}
    </>
  );
}

/** Those without a value are left out. */
export function Facts({ facts }: { facts: Record<string, string | number | undefined | null | false> }): VNode {
  return (
    <dl>
      {Object.entries(facts).flatMap(([name, value]) =>
        value || value === 0 ? [<dt>{name}</dt>, <dd>{value}</dd>] : [],
      )}
    </dl>
  );
}

export function Table({ head, rows }: { head: ComponentChildren[]; rows: ComponentChildren[][] }): VNode {
  return (
    <div class="scroll">
      <table>
        <thead>
          <tr>
            {head.map((cell) => (
              <th scope="col">{cell}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr>
              {row.map((cell) => (
                <td>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function Figure({ children }: Parent): VNode {
  return <span class="figure">{children}</span>;
}

/** A main text with a quieter line below it. */
export function Noted({ note, children }: { note: ComponentChildren } & Parent): VNode {
  return (
    <>
      {children}
      {note && <small>{note}</small>}
    </>
  );
}

export function Folded({ summary, open, children }: { summary: ComponentChildren; open?: boolean } & Parent): VNode {
  return (
    <details open={open}>
      <summary>{summary}</summary>
      {children}
    </details>
  );
}
