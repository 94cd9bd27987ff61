// What every page of the station has round it, Stop above all.
import type { ComponentChildren, VNode } from 'preact';
import { render } from 'preact-render-to-string';
import { printable } from '../../files/text.js';
import { SimulatedBanner } from '../../reports/look/page.js';
import { STYLE } from '../../reports/look/style.js';
import { STATION_STYLE } from './style.js';

export interface Rendered {
  hash: string;
  html: string;
}

export type Regions = Record<string, Rendered>;

/** A part of the page that the browser replaces when it changes. */
export function Region({ name, from, role }: { name: string; from: Regions; role?: 'status' | 'alert' }): VNode {
  const { hash, html } = from[name]!;
  return <div data-region={name} data-hash={hash} role={role} dangerouslySetInnerHTML={{ __html: html }} />;
}

interface ButtonProps {
  id?: string;
  /** The browser adds the turn and the question that it shows. */
  command: { type: string } & Record<string, unknown>;
  shortcut?: string;
  class?: string;
  disabled?: boolean;
  pressed?: boolean;
  label?: string;
  children: ComponentChildren;
}

export function Button({ command, shortcut, pressed, label, children, ...attributes }: ButtonProps): VNode {
  return (
    <button
      type="button"
      data-command={JSON.stringify(command)}
      aria-keyshortcuts={shortcut}
      aria-pressed={pressed}
      aria-label={label}
      {...attributes}
    >
      {children}
      {shortcut && <kbd aria-hidden="true">{shortcut.replace('Escape', 'Esc')}</kbd>}
    </button>
  );
}

export const lotLink = (name: string, file: string): string => `lots/${encodeURIComponent(name)}/${file}`;

/** Reports open beside the station, so that Stop stays at hand. */
export function ReportLink({
  name,
  file,
  children,
}: {
  name: string;
  file: string;
  children: ComponentChildren;
}): VNode {
  return (
    <a href={lotLink(name, file)} target="_blank" rel="noopener">
      {children}
    </a>
  );
}

export function renderFrame(title: string, isSimulated: boolean, regions: Regions, body: ComponentChildren): string {
  const page = (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <link rel="icon" href="data:," />
        <title>{`${title} · tiltbench`}</title>
        <style dangerouslySetInnerHTML={{ __html: STYLE + STATION_STYLE }} />
        <script type="module" src="script.js" />
      </head>
      <body>
        <SimulatedBanner simulated={isSimulated} />
        <header>
          <div class="bar">
            <Region name="title" from={regions} />
            <Region name="badge" from={regions} />
            <nav>
              <a href="./">Station</a>
              <a href="history">Earlier lots</a>
            </nav>
            <Region name="stop" from={regions} />
          </div>
          <p id="lost" role="alert" hidden>
            ⚠ This page has lost its connection to the station, so Stop does not work. If the table moves, switch it
            off. A station that was started again has a new address.
          </p>
        </header>
        <main>{body}</main>
      </body>
    </html>
  );
  return `<!doctype html>\n${printable(render(page))}\n`;
}
