//! The way to Postgres.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crate::support::*;

/// The user, the password, the port and the database of a test's URL.
fn parts(url: &str) -> [&str; 4] {
    let parts: Vec<_> = url.split([':', '/', '@']).collect();
    [parts[3], parts[4], parts[6], parts[7]]
}

#[test]
#[ignore = "needs Postgres and PgBouncer: run scripts/test"]
fn it_works_through_pgbouncer_and_logs_no_value_of_an_unknown_parameter() {
    let (direct, dir) = (empty_database(&shared_cluster()), Member::new());
    let [user, password, port, name] = parts(&direct);
    let own_port = free_port();
    dir.write("users", format!("\"{user}\" \"{password}\"\n"));
    dir.write(
        "pgbouncer.ini",
        format!(
            "[databases]\n{name} = host=127.0.0.1 port={port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n\
             listen_port = {own_port}\nunix_socket_dir =\nauth_type = plain\nauth_file = users\npool_mode = session\n"
        ),
    );
    let mut command = isolated("/usr/sbin/pgbouncer", &dir.path(""));
    if output_of(std::process::Command::new("id").arg("-u")).trim() == "0" {
        output_of(std::process::Command::new("chown").args(["-R", "nobody"]).arg(dir.path("")));
        command.args(["-u", "nobody"]);
    }
    let mut pooler = Process::start(command.arg("pgbouncer.ini"));
    pooler.wait_for_log("process up");

    let url =
        format!("postgres://{user}:{password}@127.0.0.1:{own_port}/{name}?sslpassword=sesame");
    let server = Server::on(&url, &[]);
    let api = Api::create(&server, "tags");
    let id = api.upload(&[0]);
    assert_eq!(api.find(0), [id]);
    let log = server.process.log();
    assert_has(&log, "sslpassword in --database-url is not supported");
    assert!(!log.contains("sesame") && !log.contains(password));
}

#[test]
#[ignore = "needs Postgres: run scripts/test"]
fn a_connection_that_falls_silent_gives_up_its_place_in_the_pool() {
    let direct = empty_database(&shared_cluster());
    let [user, password, port, name] = parts(&direct);
    let (listener, upstream) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), format!("127.0.0.1:{port}"));
    let url = format!("postgres://{user}:{password}@{}/{name}", listener.local_addr().unwrap());
    // Once armed, a connection loses all from the first statement that has the id in it.
    let is_armed = Arc::new(AtomicBool::new(false));
    let (armed, id) = (is_armed.clone(), [b'x'; 16]);
    std::thread::spawn(move || {
        for mut near in listener.incoming().map(Result::unwrap) {
            let (mut far, armed) = (TcpStream::connect(&upstream).unwrap(), armed.clone());
            let (mut from, mut to) = (far.try_clone().unwrap(), near.try_clone().unwrap());
            std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            std::thread::spawn(move || {
                let (mut buffer, mut is_silent) = ([0; 1 << 16], false);
                while let Ok(length @ 1..) = near.read(&mut buffer) {
                    let bytes = &buffer[..length];
                    is_silent |= bytes.windows(16).any(|it| it == id) && armed.swap(false, SeqCst);
                    if !is_silent && far.write_all(bytes).is_err() {
                        break;
                    }
                }
                far.shutdown(std::net::Shutdown::Both)
            });
        }
    });
    let server = Server::on(&url, &["--database-connections", "1", "--database-timeout", "3"]);
    let (api, id) = (Api::create(&server, "scan"), hex::encode(id));
    is_armed.store(true, SeqCst);
    api.put(&id, &api.document(&[0])).refused(503, "database is unavailable");
    api.put(&id, &api.document(&[0])).expect(201);
    assert_eq!(api.find(0), [id]);
}
