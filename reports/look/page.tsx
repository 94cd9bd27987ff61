import type { ComponentChildren, VNode } from 'preact';
import { render } from 'preact-render-to-string';
import { printable } from '../../files/text.js';
import type { RunRecord } from '../../record/schema.js';
import { simulatedNotice } from '../format.js';
import { pageFooter, STYLE } from './style.js';

export interface PageOptions {
  /** What sort of page this is, above its title. */
  kind: string;
  title: string;
  /** `some` where simulated and measured runs share the page. */
  simulated: boolean | 'some';
  /** What the simulated runs can show. Without it, they are of the built-in sensor. */
  notice?: string | undefined;
  toolVersion: string | undefined;
}

/** No script may run and nothing may be fetched, whatever a sensor has called itself. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

const markup = (node: VNode): string => printable(render(node));

/** What stands before the body's content, with this style added to the common one. */
export function pageStart({ kind, title, simulated }: PageOptions, style: string): string {
  const head = (
    <head>
      <meta charset="utf-8" />
      <meta http-equiv="Content-Security-Policy" content={POLICY} />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <link rel="icon" href="data:," />
      <title>{`${simulated === true ? 'Simulated: ' : ''}${title} · ${kind}`}</title>
      <style dangerouslySetInnerHTML={{ __html: STYLE + style }} />
    </head>
  );
  return `<!doctype html>\n<html lang="en">${markup(head)}<body>`;
}

export const PAGE_END = '</body></html>\n';

export function SimulatedBanner({ simulated, notice }: Pick<PageOptions, 'simulated' | 'notice'>): VNode | null {
  if (!simulated) return null;
  return (
    <div class="simulated">
      <strong>{simulated === 'some' ? 'Some runs here are SIMULATED, and marked so.' : 'SIMULATED.'}</strong>{' '}
      {notice ?? simulatedNotice([{ simulated: true }])}
    </div>
  );
}

/** One document. A page may hold several. */
export function renderDocument(
  { kind, title, simulated, notice, toolVersion }: PageOptions,
  body: ComponentChildren,
): string {
  return markup(
    <>
      <SimulatedBanner simulated={simulated} notice={notice} />
      <main>
        <div class="kind">{kind}</div>
        <h1>{title}</h1>
        {body}
      </main>
      <footer>From records of tiltbench {toolVersion}. ± is the expanded uncertainty U, with k = 2.</footer>
    </>,
  );
}

export const footerTextOf = ({ simulated, kind }: PageOptions): string => `${simulated ? 'SIMULATED. ' : ''}${kind}`;

export function pageAround(options: PageOptions, document: string): string {
  return pageStart(options, pageFooter(footerTextOf(options))) + document + PAGE_END;
}

/** One self-contained HTML file. Preact escapes all text. */
export function renderPage(options: PageOptions, body: ComponentChildren): string {
  return pageAround(options, renderDocument(options, body));
}

/** How a page of these records is marked. */
export function simulationOf(runs: readonly RunRecord[]): Pick<PageOptions, 'simulated' | 'notice'> {
  const simulated = runs.every((run) => run.simulated) || (runs.some((run) => run.simulated) && 'some');
  return { simulated, notice: simulatedNotice(runs) };
}
