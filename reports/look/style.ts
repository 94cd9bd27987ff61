export const STYLE = `
:root { --ink: #1c2430; --soft: #566070; --rule: #d9dee5; --wash: #f4f6f9; --good: #136c3a; --bad: #b3261e; --open: #855400; }
* { box-sizing: border-box; }
body { margin: 0; color: var(--ink); background: #fff; font: 15px/1.5 system-ui, "Segoe UI", Roboto, "DejaVu Sans", sans-serif; overflow-wrap: break-word; }
main, footer { max-width: 1120px; margin: 0 auto; padding: 20px 20px 8px; }
footer { color: var(--soft); font-size: 13px; padding-bottom: 32px; }
h1 { font-size: 26px; line-height: 1.2; margin: 2px 0 16px; overflow-wrap: anywhere; }
h2 { font-size: 19px; margin: 34px 0 10px; padding-bottom: 4px; border-bottom: 2px solid var(--ink); }
h3 { font-size: 15px; margin: 18px 0 6px; }
p { margin: 8px 0; }
a { color: #0b57a4; }
small, .soft, figcaption { color: var(--soft); font-size: 13px; font-weight: 400; }
td small, th small { display: block; }
code, pre { font: 12.5px/1.45 ui-monospace, Consolas, "DejaVu Sans Mono", monospace; }
pre { background: var(--wash); padding: 8px 10px; margin: 8px 0 0; overflow-x: auto; }
section > pre { white-space: pre-wrap; }
.kind { color: var(--soft); font-size: 13px; letter-spacing: .06em; text-transform: uppercase; }
.simulated { background: #fff1bf; border-bottom: 2px dashed #855400; padding: 10px 20px; text-align: center; }
.outcome { border: 2px solid; border-left-width: 12px; border-radius: 4px; padding: 10px 16px; margin: 12px 0 16px; }
.outcome > strong { font-size: 22px; }
.outcome p { color: var(--ink); margin: 2px 0; }
.warning { border-left: 4px solid var(--open); background: #fff8e6; padding: 6px 12px; }
.good { color: var(--good); } .bad { color: var(--bad); } .open { color: var(--open); } .plain { color: var(--soft); }
.mark { font-weight: 600; white-space: nowrap; }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 3px 18px; margin: 10px 0; }
dt { color: var(--soft); } dd { margin: 0; }
/* A shadow at the right edge shows that a wide table goes on. */
.scroll { overflow-x: auto; background: linear-gradient(to left, #fff 50%, #fff0) right / 40px 100% no-repeat local, linear-gradient(to left, #0003, #0000) right / 12px 100% no-repeat scroll; }
table { border-collapse: collapse; width: 100%; font-size: 14px; }
th, td { text-align: left; vertical-align: top; padding: 5px 10px 5px 0; border-bottom: 1px solid var(--rule); white-space: pre-line; }
thead th { border-bottom: 1px solid var(--ink); font-size: 13px; vertical-align: bottom; }
.figure { white-space: nowrap; font-variant-numeric: tabular-nums; }
.finding { border-left: 4px solid; padding: 2px 0 2px 12px; margin: 14px 0; }
.finding > * { color: var(--ink); } .finding h3 { margin: 0; }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 440px), 1fr)); gap: 18px 28px; }
figure { margin: 0; } figure h3 { margin-bottom: 0; } figure svg { width: 100%; height: auto; }
summary { cursor: pointer; padding: 4px 0; }
td summary { padding: 0; color: var(--soft); font-size: 13px; }
.signature { display: grid; grid-template-columns: 2fr 2fr 1fr; gap: 24px; margin-top: 44px; }
.signature span { border-top: 1px solid; color: var(--soft); font-size: 13px; }
@media (max-width: 640px) {
  main, footer { padding-inline: 12px; }
  dl { grid-template-columns: minmax(0, 1fr); gap: 0; } dd { margin-bottom: 6px; }
  table { font-size: 13px; } tr > :first-child { min-width: 9em; }
}
@page { margin: 14mm; }
@media print {
  body { font-size: 9.5pt; line-height: 1.35; } table, thead th, small, .soft, figcaption, footer, .kind { font-size: 8pt; }
  main, footer { padding: 4px 0 0; } th, td { padding-block: 2px; }
  h1 { font-size: 16pt; margin-bottom: 6px; } h2 { font-size: 11pt; margin: 12px 0 4px; } h3 { font-size: 9.5pt; } .outcome > strong { font-size: 13pt; }
  h2, h3, summary { break-after: avoid; } tr, figure, .finding, .signature { break-inside: avoid; }
  .charts { grid-template-columns: 1fr 1fr; } .scroll { overflow: visible; background: none; } pre { white-space: pre-wrap; }
  details::details-content { content-visibility: visible; } td details { display: none; }
  .certificate { font-size: 8.5pt; line-height: 1.3; } .certificate dl { gap: 1px 12px; } .certificate .outcome { margin: 4px 0 8px; padding: 4px 12px; }
  .first-page { break-after: page; } .first-page .outcome { margin: 6px 0; padding: 6px 12px; }
  .closing { break-inside: avoid; }
  * { print-color-adjust: exact; }
}`;

/** Marks each printed page as a part of its document. Only plain words get into the style sheet. */
export function pageFooter(text: string, pageName = ''): string {
  const words = text.replace(/[^\w ,.-]/g, '');
  return `@page ${pageName} { font: 8pt sans-serif; @bottom-left { content: "${words}"; } @bottom-right { content: "Page " counter(page) " of " counter(pages); } }`;
}
