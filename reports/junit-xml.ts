import { create } from 'xmlbuilder2';
import { printable } from '../files/text.js';

export interface TestCase {
  className: string;
  name: string;
  seconds?: number | undefined;
  outcome?: 'failure' | 'error' | 'skipped' | undefined;
  message?: string | undefined;
  detail?: string | undefined;
}

export interface TestSuite {
  name: string;
  properties: Record<string, string | number | boolean>;
  cases: TestCase[];
}

/** xmlbuilder2 takes "&amp;" in a text for an escape that is already made, so every ampersand is escaped first. */
const asText = (text: string): string => printable(text).replaceAll('&', '&amp;');

export function junitXml(suites: readonly TestSuite[]): string {
  const totals = (cases: TestCase[]): Record<string, number> => {
    const count = (wanted: TestCase['outcome']): number => cases.filter(({ outcome }) => outcome === wanted).length;
    return { tests: cases.length, failures: count('failure'), errors: count('error'), skipped: count('skipped') };
  };
  const root = create({ version: '1.0', encoding: 'UTF-8' }).ele('testsuites', {
    name: 'tiltbench',
    ...totals(suites.flatMap(({ cases }) => cases)),
  });
  for (const { name, properties, cases } of suites) {
    const suite = root.ele('testsuite', { name: asText(name), ...totals(cases) });
    const list = suite.ele('properties');
    for (const [key, value] of Object.entries(properties))
      list.ele('property', { name: asText(key), value: asText(String(value)) });
    for (const { className, name: caseName, seconds = 0, outcome, message = '', detail = '' } of cases) {
      const element = suite.ele('testcase', { classname: asText(className), name: asText(caseName), time: seconds });
      if (outcome) element.ele(outcome, { message: asText(message) }).txt(asText(detail));
      else if (message || detail) element.ele('system-out').txt(asText([message, detail].filter(Boolean).join('\n')));
    }
  }
  return `${root.end({ prettyPrint: true })}\n`;
}
