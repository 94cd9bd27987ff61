// An XDD or XDC (CiA 311), as the sections of the EDS or DCF that says the same.
import { elementsIn, parseXml, type XmlElement } from '../../files/xml.js';
import { InputError } from '../../files/errors.js';
import type { Field, Finding, Section } from './ini.js';

type Fields = Record<string, Field | undefined>;

/** The types of IEC 61131-3 that a parameter may have, with CANopen's codes. */
const TYPE_CODES = new Map(
  Object.entries({
    bool: 0x01,
    sint: 0x02,
    int: 0x03,
    dint: 0x04,
    usint: 0x05,
    byte: 0x05,
    char: 0x05,
    uint: 0x06,
    word: 0x06,
    udint: 0x07,
    dword: 0x07,
    real: 0x08,
    string: 0x09,
    bitstring: 0x0a,
    wstring: 0x0b,
    lreal: 0x11,
    lint: 0x15,
    ulint: 0x1b,
    lword: 0x1b,
  }),
);
const ACCESS_WORDS = new Map(
  Object.entries({ read: 'ro', write: 'wo', readwrite: 'rw', readwriteinput: 'rwr', readwriteoutput: 'rww' }),
);

function attribute(
  element: XmlElement | undefined,
  name: string,
  convert = (value: string): string => value,
): Field | undefined {
  const value = element?.attributes.get(name)?.trim();
  return value ? { value: convert(value), line: element!.line } : undefined;
}

const withoutPrefix = (digits: string): string => digits.replace(/^0x/i, '');
const asHex = (digits: string): string => `0x${withoutPrefix(digits)}`;
/** A leading zero is octal only in an EDS. */
const asNumber = (text: string): string =>
  text
    .replace(/^(-?)0+(?=\d+$)/, '$1')
    .replace(/^true$/i, '1')
    .replace(/^false$/i, '0');
const inKbit = (rate: string): string =>
  /^\d/.test(rate) ? String(parseFloat(rate) * (/\d\s*m/i.test(rate) ? 1000 : 1)) : '0';
const first = (element: XmlElement | undefined, name: string): XmlElement | undefined =>
  element && elementsIn(element, name)[0];

/** What a parameter of the application process says of the object that refers to it. */
function parameterFields(parameter: XmlElement): Fields {
  const code = parameter.children.map(({ name }) => TYPE_CODES.get(name)).find(Boolean);
  const ranges = elementsIn(parameter, 'range');
  const valueOf = (name: string, within: XmlElement | undefined): Field | undefined =>
    attribute(first(within, name), 'value');
  return {
    datatype: code === undefined ? undefined : { value: String(code), line: parameter.line },
    accesstype: attribute(parameter, 'access', (word) => ACCESS_WORDS.get(word.toLowerCase()) ?? word),
    defaultvalue: valueOf('defaultvalue', parameter),
    parametervalue: valueOf('actualvalue', parameter),
    ...(ranges.length === 1 && { lowlimit: valueOf('minvalue', ranges[0]), highlimit: valueOf('maxvalue', ranges[0]) }),
  };
}

class XddReader {
  readonly sections = new Map<string, Section>();
  private readonly parameters = new Map<string | undefined, Fields>();

  constructor(
    private readonly root: XmlElement,
    private readonly findings: Finding[],
  ) {
    for (const element of [...elementsIn(root, 'parametertemplate'), ...elementsIn(root, 'parameter')]) {
      const template = this.parameters.get(element.attributes.get('templateidref') ?? '');
      this.parameters.set(element.attributes.get('uniqueid'), merged(template, parameterFields(element)));
    }
  }

  readObjects(objects: XmlElement[]): void {
    for (const object of objects) {
      const index = this.digitsOf(object, 'index', 4);
      if (index === undefined) continue;
      this.addObject(index, object);
      for (const sub of elementsIn(object, 'canopensubobject')) {
        const subIndex = this.digitsOf(sub, 'subindex', 2);
        if (subIndex !== undefined) this.addObject(`${index}sub${subIndex.replace(/^0(?=.)/, '')}`, sub);
      }
    }
  }

  readDevice(): void {
    const { root } = this;
    const [identity, features, commissioning] = ['deviceidentity', 'canopengeneralfeatures', 'devicecommissioning'].map(
      (name) => first(root, name),
    );
    const textOf = (name: string): Field | undefined => {
      const element = first(identity, name);
      return element?.text ? { value: element.text, line: element.line } : undefined;
    };
    const rates = elementsIn(root, 'supportedbaudrate').map(({ attributes, line }) => [
      `baudrate_${inKbit(attributes.get('value') ?? '')}`,
      { value: '1', line },
    ]);
    this.add('DeviceInfo', identity?.line ?? 1, {
      vendorname: textOf('vendorname'),
      productname: textOf('productname'),
      lss_supported: attribute(features, 'layersettingserviceslave', asNumber),
      granularity: attribute(features, 'granularity'),
      ...(Object.fromEntries(rates) as Fields),
    });
    if (commissioning)
      this.add('DeviceComissioning', commissioning.line, {
        nodeid: attribute(commissioning, 'nodeid', asNumber),
        baudrate: attribute(commissioning, 'actualbaudrate', inKbit),
      });
  }

  private digitsOf(element: XmlElement, name: string, count: number): string | undefined {
    const digits = withoutPrefix(element.attributes.get(name)?.trim() ?? '');
    if (digits.length <= count && /^[\da-f]+$/i.test(digits)) return digits.padStart(count, '0');
    this.findings.push({
      line: element.line,
      severity: 'error',
      message: `this object has no readable ${name}; it is ignored`,
    });
    return undefined;
  }

  private addObject(name: string, element: XmlElement): void {
    const reference = element.attributes.get('uniqueidref');
    const parameter = reference === undefined ? undefined : this.parameters.get(reference);
    const { line } = element;
    if (reference && !parameter)
      this.findings.push({
        line,
        severity: 'error',
        message: `[${name}] refers to a parameter that the file does not have`,
      });
    // In CiA 311 a parameter that states no access is read-only.
    const fields = merged(parameter && { accesstype: { value: 'ro', line } }, parameter, {
      parametername: attribute(element, 'name'),
      objecttype: attribute(element, 'objecttype'),
      subnumber: attribute(element, 'subnumber', asNumber),
      datatype: attribute(element, 'datatype', asHex),
      accesstype: attribute(element, 'accesstype'),
      defaultvalue: attribute(element, 'defaultvalue'),
      parametervalue: attribute(element, 'actualvalue'),
      lowlimit: attribute(element, 'lowlimit'),
      highlimit: attribute(element, 'highlimit'),
      pdomapping: attribute(element, 'pdomapping', (word) => (/^(no|0|false)$/i.test(word) ? '0' : '1')),
    });
    if (Number(fields.datatype?.value) !== TYPE_CODES.get('string'))
      for (const key of ['defaultvalue', 'parametervalue', 'lowlimit', 'highlimit'])
        fields[key] &&= { ...fields[key], value: asNumber(fields[key].value) };
    this.add(name, line, fields);
  }

  private add(name: string, line: number, fields: Fields): void {
    const earlier = this.sections.get(name.toLowerCase());
    if (earlier)
      this.findings.push({
        line,
        severity: 'warning',
        message: `[${name}] repeats the object on line ${earlier.line}`,
      });
    this.sections.set(name.toLowerCase(), {
      name,
      line,
      fields: new Map(Object.entries(merged(fields)) as [string, Field][]),
    });
  }
}

/** Later layers win, where they have a value. */
function merged(...layers: (Fields | undefined)[]): Fields {
  return Object.fromEntries(layers.flatMap((layer) => Object.entries(layer ?? {}).filter(([, field]) => field)));
}

export function parseXdd(text: string, path: string, findings: Finding[]): Map<string, Section> {
  const root = parseXml(text, path);
  const objects = elementsIn(root, 'canopenobject');
  if (objects.length === 0)
    throw InputError.at(path, undefined, 'this XML file has no CANopenObject. Is it an XDD or XDC file for CANopen?');
  const reader = new XddReader(root, findings);
  reader.readDevice();
  reader.readObjects(objects);
  return reader.sections;
}
