export type { Connection, ConnectionHandler } from './connection.js';
export { DatagramQueue, type DatagramHandler } from './datagram-queue.js';
export { HttpListener, type HttpListenerOptions, type RequestHandler } from './http-listener.js';
export { peerAddress, type Peer } from './peer.js';
export { TcpListener, type TcpListenerOptions } from './tcp-listener.js';
export { transportSection, type Protocol, type TransportConfig } from './transport.js';
export { UdpListener, type UdpListenerOptions } from './udp-listener.js';
export { healthOf } from './health.js';
