// Runs in the browser. It passes on what the operator does, and shows what the station says; it decides nothing.

const POLL_MS = 300;
const PATIENCE_MS = 5000;
const SCAN_GAP_MS = 1000;

const regions = [...document.querySelectorAll<HTMLElement>('[data-region]')];
const field = document.querySelector<HTMLInputElement>('#entry');
const lost = document.querySelector<HTMLElement>('#lost')!;
let sending = Promise.resolve();
let refreshing = Promise.resolve();

function shown(): { turn: number; question?: number } {
  const { turn, question } = document.querySelector<HTMLElement>('#moment')!.dataset;
  return { turn: Number(turn), ...(question && { question: Number(question) }) };
}

/** Where a scanner's keys belong. */
function entryField(): HTMLInputElement | null {
  return document.querySelector<HTMLInputElement>('[data-entry]') ?? field;
}

/** What the field holds is selected, so that a scan replaces it. */
function focusEntry(): void {
  entryField()?.focus();
  entryField()?.select();
}

/** What the operator has typed or chosen outlasts a new form. */
function replace(region: HTMLElement, html: string): void {
  const edited = [...region.querySelectorAll('input')].filter(({ value, defaultValue }) => value !== defaultValue);
  region.innerHTML = html;
  for (const input of edited) document.getElementById(input.id)?.replaceWith(input);
}

async function fetchChanges(): Promise<void> {
  const have = regions.map(({ dataset }) => `${dataset.region}:${dataset.hash}`).join();
  try {
    const reply = await fetch(`view?have=${have}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
    const changes = (await reply.json()) as Record<string, { hash: string; html: string }>;
    const [focusedId, entry] = [document.activeElement?.id, entryField()];
    for (const region of regions) {
      const change = changes[region.dataset.region!];
      if (!change) continue;
      replace(region, change.html);
      region.dataset.hash = change.hash;
    }
    if (entryField() !== entry) focusEntry();
    else if (focusedId) document.getElementById(focusedId)?.focus({ preventScroll: true });
    lost.hidden = true;
  } catch {
    lost.hidden = false;
  }
}

const refresh = (): Promise<void> => (refreshing = refreshing.then(fetchChanges));

async function post(command: object): Promise<void> {
  const request = { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(command) };
  await fetch('commands', request).catch(() => (lost.hidden = false));
  void refresh();
}

/** Scans arrive in the order in which they were made. Stop overtakes them. */
function send(command: { type: string } & Record<string, unknown>): void {
  const whole = { ...shown(), ...command };
  if (command.type === 'stop') void post(whole);
  else sending = sending.then(() => post(whole));
}

async function fieldsOf(form: HTMLFormElement): Promise<Record<string, unknown>> {
  const data = new FormData(form);
  const { note, ...named } = Object.fromEntries(data);
  const texts = { ...named, fields: data.getAll('fields') };
  if (!(note instanceof File) || note.name === '') return texts;
  const reader = new FileReader();
  // A byte more than the station takes is enough for it to refuse the file.
  reader.readAsDataURL(note.slice(0, Number(form.dataset.mostBytes) + 1));
  await new Promise((resolve) => reader.addEventListener('loadend', resolve));
  return { ...texts, note: { name: note.name, base64: String(reader.result).split(',')[1] ?? '' } };
}

document.addEventListener('submit', (event) => {
  const form = event.target as HTMLFormElement;
  const { type } = form.dataset;
  if (!type) return;
  event.preventDefault();
  if (type !== 'enter')
    return void fieldsOf(form)
      .then((fields) => send({ type, ...fields }))
      .then(focusEntry);
  send({ type, text: field!.value });
  field!.value = '';
});

document.addEventListener('click', (event) => {
  const button = (event.target as Element).closest<HTMLElement>('button[data-command]');
  if (!button) return;
  const operator = document.querySelector<HTMLInputElement>('#operator')?.value;
  send({ operator, ...(JSON.parse(button.dataset.command!) as { type: string }) });
  // A scanner's Enter must not press it again. A tablet would open its keyboard for a field with the focus.
  button.blur();
  if (!matchMedia('(pointer: coarse)').matches) entryField()?.focus({ preventScroll: true });
});

/** The keys of one scan, wherever they went. */
let [typed, typedAtMs] = ['', 0];

document.addEventListener('keydown', (event) => {
  const { key, ctrlKey, altKey, metaKey, repeat, target } = event;
  // A page may have no field for a scanned STOP, or one that would take it for a search.
  const isStopWord = key === 'Enter' && typed.toLowerCase() === 'stop';
  if (event.timeStamp - typedAtMs > SCAN_GAP_MS) typed = '';
  typedAtMs = event.timeStamp;
  typed = key === 'Enter' ? '' : key.length === 1 ? typed + key : typed;
  if (isStopWord) event.preventDefault();
  if (isStopWord && target instanceof HTMLInputElement) target.value = target.value.slice(0, -'stop'.length);
  if (isStopWord || key === 'Escape') return send({ type: 'stop' });
  if (key === 'Enter' && repeat) return event.preventDefault();
  const button = document.querySelector<HTMLElement>(`button[aria-keyshortcuts="${CSS.escape(key)}"]`);
  if (button) event.preventDefault();
  if (button && !repeat) return button.click();
  const isTyping = /^\S$/.test(key) && !ctrlKey && !altKey && !metaKey;
  const isLoose = isTyping ? !(target instanceof HTMLInputElement) : key === 'Enter' && target === document.body;
  if (isLoose) focusEntry();
});

async function poll(): Promise<void> {
  await refresh();
  setTimeout(() => void poll(), POLL_MS);
}

focusEntry();
void poll();

export {};
