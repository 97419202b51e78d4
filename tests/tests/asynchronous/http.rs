//! The extractors for axum, on a loopback server with curl as its client.

use crate::connection::Entry;
use axum::extract::DefaultBodyLimit;
use axum::routing::post;
use axum::{Extension, Router};
use std::io::Write;
use std::process::{Command, Stdio};
use xas::axum::{Accept, Document, Rejection, Reply};
use xas::{Format, Level, Limit, Limits, Name, Registry, Xml};

async fn next(accept: Accept, Document(entry): Document<Entry>) -> Result<Reply, Rejection> {
    let kind = (entry.id == 500).then(|| Name::new("urn:a", "a secret"));
    accept.reply(Entry { id: entry.id + 1, kind, ..entry }).await
}

/// The head of the response, in lower case, and its body.
fn curl(url: &str, headers: &[&str], body: &[u8]) -> (String, Vec<u8>) {
    let mut command = Command::new("curl");
    command.args(["-si", "--noproxy", "*", "--data-binary", "@-", "-H", "Expect:", url]);
    let mut child = command
        .args(headers.iter().flat_map(|header| ["-H", header]))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(body).unwrap();
    let response = child.wait_with_output().unwrap().stdout;
    let end = response.windows(4).position(|bytes| bytes == b"\r\n\r\n").unwrap();
    (String::from_utf8_lossy(&response[..end]).to_lowercase(), response[end + 4..].to_vec())
}

#[test]
#[ignore = "needs curl"]
fn the_headers_choose_the_formats_and_each_refusal_has_its_status() {
    let (xebu, pda) = (xebu::Xebu::new(), xas_pda::Pda::new().with_level(Level::Max));
    let formats = Registry::new().with(xebu.clone()).with(pda.clone()).with_limits(Limits::new().with(Limit::Depth, 4));
    let routes = Router::new().route("/", post(next)).layer(Extension(formats)).layer(DefaultBodyLimit::max(2000));
    let routes = routes.route("/plain", post(next));
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    runtime.spawn(axum::serve(listener, routes).into_future());

    let all: [&dyn Format; 3] = [&Xml::new(), &xebu, &pda];
    for (sent, wanted) in all.iter().flat_map(|&sent| all.map(|wanted| (sent, wanted))) {
        let headers = [
            format!("Content-Type: {}", sent.media_type()),
            format!("Accept: text/html, {};q=0.5", wanted.media_type()),
        ];
        let (head, body) = curl(&url, &[&headers[0], &headers[1]], &xas::to_vec(sent, &Entry::new(1, 3)).unwrap());
        assert!(head.starts_with("http/1.1 200") && head.contains("vary: accept"), "{head}");
        assert!(head.contains(&format!("content-type: {}", wanted.media_type())), "{head}");
        assert_eq!(xas::from_slice::<Entry>(wanted, &body).unwrap(), Entry::new(2, 3));
    }

    let (head, body) =
        curl(&url, &["Content-Type: text/xml; charset=latin1"], b"<entry xmlns='urn:log' id='1'><x>\xe9</x></entry>");
    assert!(head.contains("content-type: application/xml; charset=utf-8"), "{head}");
    assert_eq!(body, r#"<entry xmlns="urn:log" id="2"><x>é</x></entry>"#.as_bytes());

    let (xml, good) = ("Content-Type: application/xml", "<entry xmlns='urn:log' id='1'/>");
    let long = format!("{good}{}", " ".repeat(2000));
    let refusals: [(&[&str], &str, u16, &str); 13] = [
        (&[xml], "<entry xmlns='urn:log' id='x'/>", 400, "line 1, column 24, in /entry/@id"),
        (&[xml], &good.repeat(2), 400, "second root"),
        (&[xml], "", 400, "no root"),
        (&[xml, "Accept: application/json"], good, 406, "vary: accept"),
        (&[xml], &long, 413, "length limit"),
        (&[xml, "Transfer-Encoding: chunked"], &long, 413, "length limit"),
        (&[xml], "<entry xmlns='urn:log' id='1'><a><b><c><d/></c></b></a></entry>", 413, "depth limit"),
        (
            &["Content-Type: application/json"],
            good,
            415,
            "accept: application/x-ebu, application/x-xas-pda, application/xml",
        ),
        (&["Content-Type:"], good, 415, "needs a Content-Type"),
        (&["Content-Type: xml"], good, 415, "needs a Content-Type"),
        (&["Content-Type: text/xml; charset=unheard-of"], good, 415, "unheard-of"),
        (&[xml, "Content-Encoding: gzip"], good, 415, "gzip"),
        (&[xml], "<entry xmlns='urn:log' id='500'/>", 500, "could not code"),
    ];
    for (headers, body, status, words) in refusals {
        let (head, body) = curl(&url, headers, body.as_bytes());
        let all = format!("{head}\n{}", String::from_utf8(body).unwrap());
        assert!(all.starts_with(&format!("http/1.1 {status}")) && all.contains(words), "{headers:?}: {all}");
        assert!(all.contains("content-type: text/plain") && !all.contains("secret"), "{all}");
    }

    let binary = format!("Content-Type: {}", xebu.media_type());
    assert!(curl(&format!("{url}plain"), &[xml], good.as_bytes()).0.starts_with("http/1.1 200"));
    assert!(curl(&format!("{url}plain"), &[&binary], b"").0.starts_with("http/1.1 415"));
}
