//! The gateway pair against one persistent HTTP connection with gzip bodies. Each pair starts knowing nothing, and its
//! opening is counted.

use super::relay::Relay;
use super::thesis;
use flate2::{Compression, write::GzEncoder};
use std::future::pending;
use std::io::Write;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use xas::{EventList, Level, Registry, Xml};
use xas_bench::Result;
use xas_bench::corpus::Set;
use xas_messaging::Config;
use xas_messaging::gateway::{ClientEnd, ServerEnd};
use xas_pda::Pda;
use xas_schema::{Loader, Schema};
use xebu::Xebu;

/// The bodies of a request and of its response.
type Exchange = [String; 2];

pub async fn run(sets: &[Set]) -> Result {
    heading("The gateway pair: each message is the request or the response of one exchange");
    row("thesis", &thesis::as_text()?, None).await?;
    for set in sets {
        let pairs: Vec<_> =
            set.texts.chunks(2).map(|pair| [pair[0].clone(), pair.get(1).cloned().unwrap_or_default()]).collect();
        row(&set.name, &pairs, Some(set)).await?;
    }
    heading("The gateway pair: each message is posted, and the response has no body");
    for set in sets {
        let posts: Vec<_> = set.texts.iter().map(|text| [text.clone(), String::new()]).collect();
        row(&set.name, &posts, Some(set)).await?;
    }
    heading("The gateway pair: each message is posted, and echoed");
    for set in sets {
        let echoes: Vec<_> = set.texts.iter().map(|text| [text.clone(), text.clone()]).collect();
        row(&set.name, &echoes, Some(set)).await?;
    }
    Ok(())
}

fn heading(title: &str) {
    let columns = ["xebu", "pda max", "pda max, schema"].map(|column| format!("{column:>17}")).concat();
    println!("\n{title}\n{:<12}{:>10}{:>12}{columns}", "bytes", "HTTP", "HTTP, gzip");
}

async fn row(name: &str, exchanges: &[Exchange], set: Option<&Set>) -> Result {
    let size = |gzip| -> Result<usize> {
        let sizes = exchanges
            .iter()
            .enumerate()
            .flat_map(|(index, exchange)| [0, 1].map(|side| http(index, side, &exchange[side], gzip)));
        sizes.map(|message| Ok(message?.len())).sum()
    };
    let (plain, baseline) = (size(false)?, size(true)?);
    // The ends offer what those of `xas gateway` do, so that the opening is as long.
    let (xebu, pda) = (Xebu::new().bare(), Pda::new().with_level(Level::Max).bare());
    let only_xebu = Registry::new().with(xebu.clone());
    let usual = only_xebu.clone().with(pda.clone());
    let with_schema = set
        .map(schema_of)
        .transpose()?
        .flatten()
        .map(|schema| usual.clone().with(xebu.with_schema(&schema)).with(pda.with_schema(&schema)));
    print!("{name:<12}{plain:>10}{baseline:>12}");
    for formats in [only_xebu, usual].into_iter().chain(with_schema) {
        let bytes = through_pair(exchanges, Config::new(formats)).await?;
        print!("{bytes:>11} {:.3}", bytes as f64 / baseline as f64);
    }
    println!();
    Ok(())
}

/// The schema that the corpus' `SOURCES.tsv` gives the set, if any.
fn schema_of(set: &Set) -> Result<Option<Schema>> {
    let corpus = set.folder.join("../..");
    let Ok(sources) = std::fs::read_to_string(corpus.join("SOURCES.tsv")) else { return Ok(None) };
    let folder = format!("messages/{}/schema/", set.name);
    let entry = sources.split(['\t', '\n']).find(|field| field.starts_with(&folder));
    Ok(entry.map(|entry| Loader::new().load(corpus.join(entry))).transpose()?)
}

/// The request (side 0) or the response of exchange `index`, with the few headers that any SOAP toolkit sends. The
/// exchanges are a second apart, so no date repeats.
fn http(index: usize, side: usize, body: &str, gzip: bool) -> Result<Vec<u8>> {
    let mut head = if side == 0 {
        let head = "POST /services/Example HTTP/1.1\r\nHost: service.example:8080\r\nUser-Agent: ExampleClient/1.0\r\n";
        [head, "Accept: text/xml\r\nSOAPAction: \"\"\r\n", if gzip { "Accept-Encoding: gzip\r\n" } else { "" }].concat()
    } else {
        let date = chrono::DateTime::from_timestamp(1_700_000_000 + index as i64, 0).ok_or("too many exchanges")?;
        format!("HTTP/1.1 200 OK\r\nServer: ExampleServer/1.0\r\nDate: {}\r\n", date.format("%a, %d %b %Y %T GMT"))
    };
    let mut body = body.as_bytes().to_vec();
    if !body.is_empty() {
        head += "Content-Type: text/xml; charset=utf-8\r\n";
    }
    if gzip && !body.is_empty() {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
        encoder.write_all(&body)?;
        body = encoder.finish()?;
        head += "Content-Encoding: gzip\r\n";
    }
    Ok([format!("{head}Content-Length: {}\r\n\r\n", body.len()).into_bytes(), body].concat())
}

/// The bytes between the two ends.
async fn through_pair(exchanges: &[Exchange], config: Config) -> Result<u64> {
    let upstream = TcpListener::bind("127.0.0.1:0").await?;
    let far = ServerEnd::bind("127.0.0.1:0", &format!("http://{}", upstream.local_addr()?), config.clone()).await?;
    let relay = Relay::to(far.local_addr()).await?;
    let near = ClientEnd::bind("127.0.0.1:0", format!("tcp://{}", relay.address).parse()?, config).await?;
    let mut client = BufReader::new(TcpStream::connect(near.local_addr()).await?);
    let ask = async {
        for (index, [request, response]) in exchanges.iter().enumerate() {
            client.write_all(&http(index, 0, request, false)?).await?;
            expect(&mut client, response).await?;
        }
        Ok(relay.bytes())
    };
    let answer = async {
        let mut socket = BufReader::new(upstream.accept().await?.0);
        for (index, [request, response]) in exchanges.iter().enumerate() {
            while socket.fill_buf().await?.is_empty() {
                socket = BufReader::new(upstream.accept().await?.0);
            }
            expect(&mut socket, request).await?;
            socket.write_all(&http(index, 1, response, false)?).await?;
        }
        pending().await
    };
    tokio::select! {
        outcome = ask => outcome,
        outcome = answer => outcome,
        _ = far.run(pending()) => Err("the server end stopped".into()),
        _ = near.run(pending()) => Err("the client end stopped".into()),
    }
}

/// Reads one HTTP message, whose body must have the events of `expected`.
async fn expect(socket: &mut BufReader<TcpStream>, expected: &str) -> Result {
    let (mut line, mut length) = (String::new(), 0);
    while socket.read_line(&mut line).await? > 2 {
        if let Some(value) = line.to_ascii_lowercase().strip_prefix("content-length:") {
            length = value.trim().parse()?;
        }
        line.clear();
    }
    let mut body = vec![0; length];
    socket.read_exact(&mut body).await?;
    let events = |bytes| EventList::from_slice(&Xml::new(), bytes);
    if body == expected.as_bytes() || events(&body)? == events(expected.as_bytes())? {
        return Ok(());
    }
    Err(format!("a body was changed to {}", String::from_utf8_lossy(&body)).into())
}
