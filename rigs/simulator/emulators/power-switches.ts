import type { Power } from '../../rig.js';
import { type Line, splitLines } from '../../serial/line.js';

/** Plays an LCUS board whose relay n feeds slot n. */
export function serveLcusRelays(line: Line, power: Power, onFault: (error: Error) => void): void {
  let bytes: number[] = [];
  line.listen((text) => {
    for (const byte of Buffer.from(text, 'latin1')) {
      bytes = [...bytes, byte].slice(-4);
      const [start, channel = 0, state = 0, sum] = bytes;
      if (start === 0xa0 && channel > 0 && sum === ((start + channel + state) & 0xff))
        void power.set(state === 1, channel);
    }
  }, onFault);
}

/** Plays a SCPI supply, in the plain dialect and the one with INST:NSEL, whose channel n feeds slot n. */
export function serveScpiSupply(line: Line, power: Power, onFault: (error: Error) => void): void {
  let channel = 1;
  let errors = 0;
  const execute = (command: string): void => {
    const [name, argument = ''] = command.trim().toUpperCase().split(/\s+/);
    if (name === '*IDN?') line.write('tiltbench,simulated supply,0,1\n');
    else if (name === 'SYST:ERR?') line.write(errors > 0 && errors-- ? '-113,"Undefined header"\n' : '0,"No error"\n');
    else if (name === 'INST:NSEL') channel = Number(argument);
    else if (name === 'OUTP' && ['ON', 'OFF', '1', '0'].includes(argument))
      void power.set(argument === 'ON' || argument === '1', channel);
    else if (name === 'VOLT') void power.supply?.setVoltage(Number(argument));
    else if (name === 'MEAS:VOLT?' || name === 'MEAS:CURR?')
      void power.supply
        ?.measure(channel)
        .then((reading) =>
          line.write(`${(name === 'MEAS:VOLT?' ? reading!.voltageV : reading!.currentMa / 1000).toFixed(4)}\n`),
        );
    else if (name !== 'SYST:REM' && name !== '') errors++;
  };
  line.listen(splitLines(/\n/, execute), onFault);
}
