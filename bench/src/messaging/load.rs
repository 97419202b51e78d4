//! A thousand connections to one server. That is a process of its own, so that its memory is its own.

use super::{FORMATS, config, thesis};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use tokio::runtime::Runtime;
use tokio::task::{JoinSet, LocalSet};
use xas_bench::Result;
use xas_messaging::{Remote, Service};

const CONNECTIONS: usize = 1000;
/// Makes this program the server, in the format that follows.
const SERVE: &str = "--serve";

/// One thread each, for the clients and for the server.
fn runtime() -> Result<Runtime> {
    Ok(tokio::runtime::Builder::new_current_thread().enable_all().build()?)
}

/// If this process is the server, prints its address and serves until its input ends.
pub fn serve_if_asked() -> Option<Result> {
    let mut args = std::env::args_os().skip(1);
    let format = args.next().filter(|first| first == SERVE).and(args.next())?;
    let serve = async {
        let server = thesis::server(config(&format.to_string_lossy()));
        println!("{}", server.listen("127.0.0.1:0").await?);
        tokio::task::spawn_blocking(|| std::io::stdin().lines().count()).await?;
        Ok(())
    };
    Some(runtime().and_then(|runtime| runtime.block_on(serve)))
}

pub fn run(_: &Path) -> Result {
    println!("\nThe thesis' calls on {CONNECTIONS} connections over TCP; a call is two messages");
    println!(
        "{:<12}{:>24}{:>24}{:>14}{:>18}",
        "", "messages/s, one by one", "messages/s, 25 at once", "server's MB", "kB a connection"
    );
    for format in FORMATS {
        let mut command = Command::new(std::env::current_exe()?);
        let mut server = command.args([SERVE, format]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let address = server.stdout.take().and_then(|output| BufReader::new(output).lines().next());
        let address = address.ok_or("the server did not start")??;
        let outcome = LocalSet::new().block_on(&runtime()?, measure(format, &address, server.id()));
        // Waiting closes its input first.
        server.wait()?;
        outcome?;
    }
    Ok(())
}

async fn measure(format: &str, address: &str, server: u32) -> Result {
    let (before, mut remotes) = (peak_kilobytes(server), Vec::new());
    for _ in 0..CONNECTIONS {
        let remote = Service::new(config(format)).to(&format!("tcp://{address}/{}", thesis::TARGET))?;
        thesis::one_by_one(&remote, 0..1).await?;
        remotes.push(remote);
    }
    let (one_by_one, at_once) = (rate(&remotes, 1).await?, rate(&remotes, 25).await?);
    print!("{format:<12}{one_by_one:>24.0}{at_once:>24.0}");
    match before.zip(peak_kilobytes(server)) {
        Some((before, after)) => println!("{:>14.1}{:>18.1}", after / 1e3, (after - before) / CONNECTIONS as f64),
        None => println!("  (memory is measured on Linux only)"),
    }
    Ok(())
}

/// Messages a second, while every connection keeps making `batch` calls at a time.
async fn rate(remotes: &[Remote], batch: i64) -> Result<f64> {
    let (start, mut tasks) = (Instant::now(), JoinSet::<Result<i64>>::new());
    for remote in remotes {
        let remote = remote.clone();
        tasks.spawn_local(async move {
            let mut calls = 0;
            while calls == 0 || start.elapsed() < Duration::from_secs(2) {
                thesis::at_once(&remote, calls..calls + batch).await?;
                calls += batch;
            }
            Ok(calls)
        });
    }
    let calls = tasks.join_all().await.into_iter().sum::<Result<i64>>()?;
    Ok(2.0 * calls as f64 / start.elapsed().as_secs_f64())
}

/// The most resident memory that the process has had.
fn peak_kilobytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1.024)
}
