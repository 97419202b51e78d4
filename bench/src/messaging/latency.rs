//! The thesis' calls over a link with 800 ms of round trip, on simulated time.

use super::{config, thesis};
use std::sync::Arc;
use std::time::Duration;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, ReadHalf, WriteHalf, duplex, split};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};
use xas_bench::Result;
use xas_messaging::Service;
use xas_messaging::amme::{Connection, Listener};

const ONE_WAY: Duration = Duration::from_millis(400);

pub fn run() -> Result {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().start_paused(true).build()?;
    println!("\nThe thesis' 250 calls with 800 ms of round trip, opening included");
    println!("{:<34}{:>12}{:>10}{:>10}", "simulated seconds", "one by one", "at once", "ratio");
    for (link, bits_a_second) in [("any rate", f64::INFINITY), ("40 kbit/s", 40e3)] {
        for format in ["xebu", "pda max"] {
            let slow = runtime.block_on(time(format, bits_a_second, false))?;
            let fast = runtime.block_on(time(format, bits_a_second, true))?;
            println!("{:<34}{slow:>12.1}{fast:>10.1}{:>9.0}x", format!("{format}, {link}"), slow / fast);
        }
    }
    Ok(())
}

async fn time(format: &str, bits_a_second: f64, is_at_once: bool) -> Result<f64> {
    let (server, listener) = (thesis::server(config(format)), Arc::new(Listener::new(config(format))));
    server.serve(listener.clone());
    let dial = move || {
        let ((client, near), (far, server)) = (duplex(1 << 16), duplex(1 << 16));
        let ((near_in, near_out), (far_in, far_out)) = (split(near), split(far));
        tokio::spawn(delay(near_in, far_out, bits_a_second));
        tokio::spawn(delay(far_in, near_out, bits_a_second));
        listener.attach(server);
        std::future::ready(Ok(client))
    };
    let (client, start) = (Service::new(config(format)), Instant::now());
    let remote = client.over(Connection::connect_with(dial, config(format)).await?, thesis::TARGET);
    match is_at_once {
        true => thesis::at_once(&remote, 0..thesis::CALLS).await?,
        false => thesis::one_by_one(&remote, 0..thesis::CALLS).await?,
    }
    Ok(start.elapsed().as_secs_f64())
}

/// One direction: bytes wait their turn on the line, and then take the way.
async fn delay(mut from: ReadHalf<DuplexStream>, mut to: WriteHalf<DuplexStream>, bits_a_second: f64) {
    let (line, mut arrivals) = mpsc::unbounded_channel();
    let send = async move {
        let (mut buffer, mut free_at) = ([0; 1400], Instant::now());
        while let Ok(count @ 1..) = from.read(&mut buffer).await {
            free_at = free_at.max(Instant::now()) + Duration::from_secs_f64(8.0 * count as f64 / bits_a_second);
            _ = line.send((free_at + ONE_WAY, buffer[..count].to_vec()));
        }
    };
    let deliver = async {
        while let Some((time, bytes)) = arrivals.recv().await {
            sleep_until(time).await;
            _ = to.write_all(&bytes).await;
        }
    };
    tokio::join!(send, deliver);
}
