// Serves an EDS on vcan0 with the npm package "canopen", a stack that shares no code with ours.
//   node foreign-node.js FILE.eds NODE-ID
import canopen from 'canopen';
import socketcan from 'socketcan';

const [eds, nodeId] = [process.argv[2], Number(process.argv[3])];
const device = new canopen.Device({ id: nodeId, eds });
device.eds.addSdoServerParameter(0, 0x580 + nodeId, 0x600 + nodeId);

const channel = socketcan.createRawChannel('vcan0');
channel.addListener('onMessage', (message) => device.receive(message));
device.addListener('message', (message) => channel.send(message));
// The stack throws at some malformed frames. Firmware would go on, so this does too.
process.on('uncaughtException', (error) => console.error(error.message));
channel.start();
device.start();
console.log('ready');
