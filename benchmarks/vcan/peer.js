// The other end of vcan0. It sends 8,000 frames a second, for as many seconds as its argument says.
import socketcan from 'socketcan';

const FRAMES_PER_MS = 8;
const channel = socketcan.createRawChannel('vcan0');
const [total, data, startMs] = [1000 * FRAMES_PER_MS * process.argv[2], Buffer.alloc(8), performance.now()];
for (let sent = 0; sent < total; await new Promise((resolve) => setTimeout(resolve, 1))) {
  const due = Math.min(total, FRAMES_PER_MS * (performance.now() - startMs));
  // A wire never delivers a backlog all at once, so after a stall this catches up in small bursts.
  for (let burst = 0; sent < due && burst < 8 * FRAMES_PER_MS; burst++)
    if (channel.send({ id: 0x181, data }) >= 0) sent++;
}
console.log(JSON.stringify({ sent: total, rate: (1000 * total) / (performance.now() - startMs) }));
