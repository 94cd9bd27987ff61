export const STATION_STYLE = `
body { font-size: 17px; }
main { max-width: 1800px; padding-top: 12px; }
[hidden] { display: none !important; }
:focus-visible { outline: 4px solid #0b57a4; outline-offset: 2px; }
.simulated { padding: 4px 20px; font-size: 14px; }
header { position: sticky; top: 0; z-index: 1; background: #fff; border-bottom: 2px solid var(--ink); }
.bar { display: flex; align-items: center; gap: 8px 24px; max-width: 1800px; margin: 0 auto; padding: 8px 20px; }
.bar h1 { margin: 0; } .bar > :first-child { flex: 1; min-width: 0; }
nav { display: flex; flex-wrap: wrap; gap: 0 20px; } nav a, .links a { padding: 10px 0; }
button { font: inherit; font-weight: 600; color: var(--ink); background: var(--wash); border: 2px solid var(--ink); border-radius: 6px; min-height: 48px; padding: 6px 16px; cursor: pointer; }
button:disabled { opacity: .35; cursor: default; }
button[aria-pressed=true] { background: var(--ink); color: #fff; }
kbd { font: 13px system-ui, sans-serif; border: 1px solid; border-radius: 3px; padding: 0 5px; margin-left: 8px; vertical-align: middle; white-space: nowrap; }
.stop { font-size: 34px; min-width: 240px; min-height: 84px; color: var(--bad); background: #fff; border: 4px solid var(--bad); }
.stop.live { background: var(--bad); color: #fff; }
.go { background: var(--good); border-color: var(--good); color: #fff; font-size: 24px; min-width: 170px; }
input { font: inherit; width: 100%; min-height: 48px; padding: 6px 10px; border: 2px solid var(--soft); border-radius: 6px; }
#lost, .problem { background: var(--ink); color: #fff; padding: 10px 16px; font-size: 22px; font-weight: 600; margin: 0; overflow-wrap: anywhere; }
.standing { display: flex; gap: 16px; align-items: center; justify-content: space-between; border: 4px solid var(--open); background: #fff1bf; padding: 6px 16px; margin-bottom: 6px; font-size: 20px; overflow-wrap: anywhere; }
.standing button { flex: none; }
.badge { font-size: 26px; border: 4px solid var(--open); border-radius: 6px; padding: 8px 16px; }
.badge.accept { border-color: var(--good); } .badge.reject { border-color: var(--bad); }
.slot .bin { display: block; font-size: 20px; font-weight: 700; } .slots:not(.many) .slot .bin { font-size: 26px; }
.slot .earlier { border-top: 1px solid; padding-top: 2px; }
.notice { padding: 10px 16px; font-size: 22px; margin: 0; background: var(--wash); overflow-wrap: anywhere; }
[data-region=notice] { min-height: 54px; margin: 10px 0; }
.task { font-size: 28px; line-height: 1.25; font-weight: 700; margin: 4px 0 10px; overflow-wrap: anywhere; }
.task.asking { border: 4px dashed var(--open); background: #fff1bf; padding: 12px 16px; }
.controls { display: flex; flex-wrap: wrap; gap: 10px; }
.controls form { flex: 1 1 280px; } #entry { font-size: 24px; height: 100%; }
.controls [data-region] { display: contents; }
main:has([data-entry]) .controls { display: none; }
.progress { display: flex; align-items: center; gap: 16px; font-size: 22px; margin-bottom: 10px; white-space: nowrap; }
progress { flex: 1; height: 26px; accent-color: var(--ink); }
.slots { display: grid; grid-template-columns: repeat(auto-fill, minmax(var(--slot), 1fr)); gap: 8px; list-style: none; margin: 0; padding: 0; --slot: 260px; }
.slots.many { --slot: 168px; }
@media (min-width: 1500px) { .slots.many { grid-template-columns: repeat(8, minmax(0, 1fr)); } }
.slot { position: relative; min-height: 104px; padding: 4px 8px 6px; border: 3px solid var(--ink); border-radius: 6px; overflow-wrap: anywhere; line-height: 1.25; }
.slot .number { font-size: 24px; font-weight: 700; margin-right: 8px; }
.slot strong { display: block; font-size: 32px; line-height: 1.15; overflow-wrap: normal; }
.slots:not(.many) .slot { min-height: 150px; } .slots:not(.many) .slot strong { font-size: 48px; }
.slot p { margin: 2px 0; font-size: 14px; } .slots:not(.many) .slot p { font-size: 17px; }
.slot a { color: inherit; font-size: 15px; display: inline-block; padding: 6px 0; }
.slot .state { display: block; font-size: 22px; margin-top: 6px; }
.slot button { position: absolute; right: 4px; bottom: 4px; min-height: 44px; padding: 0 8px; font-size: 14px; border-width: 1px; }
.slot.empty { border: 2px dashed var(--rule); color: var(--soft); min-height: 56px; }
.slot.next { border: 4px dashed #0b57a4; color: #0b57a4; }
.slot.testing { background: var(--wash); } .slots.many .slot.testing { min-height: 56px; } .slots.many .slot.testing .state { font-size: 17px; margin: 0; }
/* Pass is light, fail is dark and no verdict is striped, so that they differ without colour. */
.slot.pass { border-color: var(--good); color: var(--good); background: #eaf7ef; }
.slot.fail { border-color: #000; background: #8c1710; color: #fff; }
.slot.inconclusive { border: 10px solid; border-image: repeating-linear-gradient(45deg, #1c2430 0 9px, #ffd84d 9px 18px) 10; padding: 0 3px; }
.slots.many .slot.inconclusive strong { font-size: 24px; } .slots:not(.many) .slot.inconclusive strong { font-size: 36px; }
.outcome > strong { font-size: 36px; }
.links { display: flex; flex-wrap: wrap; gap: 0 24px; }
.serials { display: flex; flex-wrap: wrap; gap: 6px; } .serials > * { border: 1px solid var(--soft); border-radius: 4px; padding: 4px 10px; font-weight: 400; }
.fields { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 300px), 1fr)); gap: 12px 24px; max-width: 1100px; margin-bottom: 16px; }
.fields small { display: block; } .fields input, .search input { margin: 6px 0; } .search button { margin-bottom: 6px; }
.search { display: flex; gap: 10px; align-items: end; max-width: 600px; } .search label { flex: 1; }
table { font-size: 16px; } td { vertical-align: middle; }
@media (max-width: 800px) { .stop { min-width: 180px; font-size: 28px; } .bar h1, .badge { font-size: 20px; } .bar { flex-wrap: wrap; } .bar nav { order: 1; width: 100%; } }
`;
