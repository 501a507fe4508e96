//! A member whose way to the server is a SOCKS proxy.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

use crate::support::*;

/// Takes one SOCKS 5 request for `baeks.invalid`, port 80, and joins it to the server.
fn relay(listener: &TcpListener, server: &str) {
    let (mut client, _) = listener.accept().unwrap();
    let exchanges: [(&[u8], &[u8]); 2] = [
        (b"\x05\x01\0", b"\x05\0"),
        (b"\x05\x01\0\x03\x0dbaeks.invalid\0\x50", b"\x05\0\0\x01\0\0\0\0\0\0"),
    ];
    for (expected, reply) in exchanges {
        let mut request = vec![0; expected.len()];
        client.read_exact(&mut request).unwrap();
        assert_eq!(request, expected);
        client.write_all(reply).unwrap();
    }
    let mut server = TcpStream::connect(server).unwrap();
    let (mut from, mut to) = (server.try_clone().unwrap(), client.try_clone().unwrap());
    thread::spawn(move || io::copy(&mut from, &mut to));
    let _ = io::copy(&mut client, &mut server);
}

#[test]
fn a_socks_proxy_is_used_for_other_hosts_only() {
    let server = Server::start(Store::Sqlite, &[]);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let proxy = format!("socks5h://{}", listener.local_addr().unwrap());
    let ask = |url| {
        let arguments = ["admin", "ready", "--allow-http", "--server", url];
        Ran::of(Member::new().command(&arguments).env("ALL_PROXY", &proxy))
    };
    let address = server.url.replace("http://", "");
    let relaying = thread::spawn(move || relay(&listener, &address));
    ask("http://baeks.invalid").ok();
    relaying.join().unwrap();
    // The proxy is gone now.
    ask(&server.url).ok();
    ask("https://baeks.invalid").fails(&["cannot reach", "HTTPS_PROXY", "NO_PROXY"]);
}
