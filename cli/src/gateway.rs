//! `xas gateway`: its options, its log, and the signals that stop it.

use crate::args::{self, SchemaArgs, parse_size};
use crate::failure::{Failure, Outcome};
use clap::{Args, Subcommand};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tracing::Level;
use xas::Registry;
use xas_messaging::gateway::{ClientEnd, Options, ServerEnd};
use xas_messaging::{ClientTls, Config, Destination, ServerTls};
use xas_pda::Pda;
use xebu::Xebu;

pub const EXAMPLES: &str = "Examples:
  xas gateway server --listen 0.0.0.0:7100 --upstream http://127.0.0.1:8000   beside the service
  xas gateway client --listen 8080 --server tcp://service.example:7100        beside its clients";

#[derive(Subcommand)]
pub enum End {
    /// The end beside the HTTP service
    #[command(after_help = EXAMPLES)]
    Server(ServerArgs),
    /// The end beside the clients
    #[command(after_help = EXAMPLES)]
    Client(ClientArgs),
}

#[derive(Args)]
pub struct ServerArgs {
    /// Where to listen; a port alone is on loopback
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7100")]
    listen: String,
    /// The one HTTP service that requests go to
    #[arg(long, value_name = "http://HOST:PORT")]
    upstream: String,
    /// Give the upstream the client's Host header, so that addresses it builds lead to the gateway
    #[arg(long)]
    preserve_host: bool,
    /// Let in only clients with a certificate from these authorities (PEM)
    #[arg(long, value_name = "FILE", requires = "cert")]
    client_ca: Option<PathBuf>,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(Args)]
pub struct ClientArgs {
    /// Where to listen; a port alone is on loopback
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8080")]
    listen: String,
    /// The other end: tcp://, tls://, http://, https://, beep:// or beep+enc://, and HOST:PORT
    #[arg(long, value_name = "URL")]
    server: Destination,
    /// Trust these authorities (PEM) [default: the system's]
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// Reach an http:// server through this forward proxy
    #[arg(long, value_name = "http://HOST:PORT")]
    proxy: Option<String>,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(Args)]
struct CommonArgs {
    /// A file that holds a secret, which the server requires and the client presents
    #[arg(long, value_name = "FILE")]
    secret_file: Option<PathBuf>,
    /// This end's certificate chain (PEM); with one, the server speaks only TLS
    #[arg(long, value_name = "FILE", requires = "key")]
    cert: Option<PathBuf>,
    /// The certificate's private key (PEM)
    #[arg(long, value_name = "FILE", requires = "cert")]
    key: Option<PathBuf>,
    /// The formats that this end reads, best first [default: pda,xebu,xml]
    #[arg(long, value_name = "FORMAT,...", value_delimiter = ',')]
    formats: Vec<String>,
    /// How hard this end works to make PDA small
    #[arg(long, value_enum, default_value = "max")]
    level: args::Level,
    #[command(flatten)]
    schema: SchemaArgs,
    /// A profile from `xas train`; like a schema, it is used if the other end has the same
    #[arg(long, value_name = "FILE", conflicts_with = "schema")]
    profile: Option<PathBuf>,
    /// How long to wait for a response before giving 504
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = parse_seconds)]
    timeout: Duration,
    /// Pass every body byte for byte; without this, XML may be rewritten as the same document
    #[arg(long)]
    exact_bodies: bool,
    /// The largest body of a request or response; N may end in K, M or G
    #[arg(long, value_name = "N", default_value = "16M", value_parser = parse_size)]
    max_message: usize,
    /// The most bytes of bodies held at once, half for requests and half for responses
    #[arg(long, value_name = "N", default_value = "256M", value_parser = parse_size)]
    max_buffered: usize,
    /// The most client ends on a server, or HTTP connections on a client
    #[arg(long, value_name = "N", default_value_t = 256, value_parser = clap::value_parser!(u32).range(1..))]
    max_connections: u32,
    /// Log only failures
    #[arg(short, long, conflicts_with = "verbose")]
    quiet: bool,
    /// Log each link that breaks, too
    #[arg(short, long)]
    verbose: bool,
}

pub fn run(end: &End) -> Outcome {
    let (End::Server(ServerArgs { common, .. }) | End::Client(ClientArgs { common, .. })) = end;
    let level = match (common.quiet, common.verbose) {
        (true, _) => Level::WARN,
        (_, true) => Level::DEBUG,
        _ => Level::INFO,
    };
    // A log that can no longer be written is no reason to stop serving.
    let log = tracing_subscriber::fmt().with_writer(std::io::stderr).log_internal_errors(false);
    log.with_max_level(level).with_target(false).init();

    let runtime = tokio::runtime::Runtime::new().map_err(|error| Failure::io("start", "threads", &error))?;
    let outcome = runtime.block_on(async {
        let stop = stop_on_signal().map_err(|error| Failure::io("catch", "signals", &error))?;
        let totals = match end {
            End::Server(args) => server(args).await?.run(stop).await,
            End::Client(args) => client(args).await?.run(stop).await,
        };
        tracing::info!("stopped after {totals}");
        Ok(())
    });
    runtime.shutdown_background();
    outcome
}

async fn server(args: &ServerArgs) -> Outcome<ServerEnd> {
    let mut config = args.common.config()?;
    if let Some((chain, key)) = args.common.identity()? {
        let tls = match &args.client_ca {
            Some(file) => ServerTls::requiring_clients(&chain, &key, &read(file)?),
            None => ServerTls::new(&chain, &key),
        };
        config = config.with_server_tls(tls.map_err(Failure::usage)?);
    }
    let options = args.common.options().with_preserve_host(args.preserve_host);
    let end = ServerEnd::bind_with(&address(&args.listen), &args.upstream, config, options).await;
    let end = end.map_err(Failure::usage)?;
    announce(end.local_addr(), args.common.secret_file.is_some() || args.client_ca.is_some());
    if args.common.secret_file.is_some() && args.common.cert.is_none() && !end.local_addr().ip().is_loopback() {
        tracing::warn!("without --cert, the secret can be read on its way here");
    }
    Ok(end)
}

async fn client(args: &ClientArgs) -> Outcome<ClientEnd> {
    let (mut config, identity) = (args.common.config()?, args.common.identity()?);
    if args.server.is_encrypted() {
        let mut tls = match &args.ca {
            Some(file) => ClientTls::trusting(&read(file)?),
            None => ClientTls::system(),
        };
        if let Some((chain, key)) = identity {
            tls = tls.and_then(|tls| tls.with_identity(&chain, &key));
        }
        config = config.with_client_tls(tls.map_err(Failure::usage)?);
    } else if args.ca.is_some() || identity.is_some() {
        return Err(Failure::usage("--ca and --cert need a --server of tls://, https:// or beep+enc://"));
    }
    if let Some(proxy) = &args.proxy {
        config = config.with_http_proxy(proxy).map_err(Failure::usage)?;
    }
    let end = ClientEnd::bind_with(&address(&args.listen), args.server.clone(), config, args.common.options()).await;
    let end = end.map_err(Failure::usage)?;
    announce(end.local_addr(), false);
    Ok(end)
}

fn announce(address: SocketAddr, is_guarded: bool) {
    tracing::info!("listening on {address}");
    if !is_guarded && !address.ip().is_loopback() {
        tracing::warn!("anyone who can reach {address} can use the service");
    }
}

impl CommonArgs {
    /// Each format is there framed, for plain HTTP clients, and bare, for the other end. Later ones are preferred.
    fn formats(&self) -> Outcome<Registry> {
        let (mut xebus, mut pdas) = (vec![Xebu::new()], vec![Pda::new().with_level(self.level.into())]);
        if let Some((schema, _)) = crate::schema::load(&self.schema, false)? {
            xebus.push(Xebu::new().with_schema(&schema));
            pdas.push(pdas[0].clone().with_schema(&schema));
        } else if let Some(path) = &self.profile {
            pdas.push(pdas[0].clone().with_profile(&crate::schema::load_profile(path)?));
        }
        let formats = xebus.into_iter().fold(Registry::new(), |all, xebu| all.with(xebu.clone()).with(xebu.bare()));
        Ok(pdas.into_iter().fold(formats, |all, pda| all.with(pda.clone()).with(pda.bare())))
    }

    /// A short name means the format with and without the schema, so that ends whose schemas differ still agree.
    fn preference(&self, formats: &Registry) -> Vec<String> {
        let bare = || formats.iter().filter(|format| format.media_type().contains("framing=bare"));
        if self.formats.is_empty() {
            return bare().map(|format| format.media_type().into()).collect();
        }
        let mut types = Vec::new();
        for name in &self.formats {
            let named = bare().filter(|format| format.name().eq_ignore_ascii_case(name));
            types.extend(named.map(|format| format.media_type().into()).chain([name.clone()]));
        }
        types
    }

    fn config(&self) -> Outcome<Config> {
        let formats = self.formats()?;
        let config = Config::new(formats.clone()).with_preference(self.preference(&formats)).map_err(Failure::usage)?;
        let config = config.with_timeout(self.timeout).with_max_message(self.max_message);
        let config = config.with_max_connections(self.max_connections as usize).with_max_buffered(self.max_buffered);
        let Some(file) = &self.secret_file else { return Ok(config) };
        // Editors add a line end, and some a byte-order mark.
        let secret = read(file)?;
        let secret = secret.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&secret).trim_ascii();
        config.with_secret(secret).map_err(|error| Failure::usage(format_args!("{}: {error}", file.display())))
    }

    fn options(&self) -> Options {
        Options::new().with_exact_bodies(self.exact_bodies)
    }

    fn identity(&self) -> Outcome<Option<(Vec<u8>, Vec<u8>)>> {
        self.cert.as_ref().zip(self.key.as_ref()).map(|(chain, key)| Ok((read(chain)?, read(key)?))).transpose()
    }
}

fn read(file: &Path) -> Outcome<Vec<u8>> {
    std::fs::read(file).map_err(|error| Failure::io("read", file.display(), &error))
}

/// `8080` and `:8080` are on loopback.
fn address(listen: &str) -> String {
    let port = listen.strip_prefix(':').unwrap_or(listen).parse::<u16>();
    port.map_or_else(|_| listen.into(), |port| format!("127.0.0.1:{port}"))
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("expected a number of seconds above 0")
}

/// Completes at the first SIGTERM or SIGINT. A second one ends the program at once.
fn stop_on_signal() -> std::io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    let (mut terminate, mut interrupt) = {
        use tokio::signal::unix::{SignalKind, signal};
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?)
    };
    #[cfg(windows)]
    let (mut terminate, mut interrupt) = (tokio::signal::windows::ctrl_close()?, tokio::signal::windows::ctrl_c()?);
    let mut next = async move || {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    };
    Ok(async move {
        next().await;
        tracing::info!("finishing the requests in progress; signal again to stop at once");
        tokio::spawn(async move {
            next().await;
            std::process::exit(130);
        });
    })
}
