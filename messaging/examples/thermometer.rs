//! A server and a client, talking Xebu over AMME: `cargo run -p xas-messaging --example thermometer`.

use xas::{Registry, XasCodec};
use xas_messaging::{Config, Fault, Message, Service};

#[derive(XasCodec)]
struct Measure {
    room: String,
}

#[derive(XasCodec)]
struct Reading {
    celsius: f64,
}

async fn measure(request: Message) -> Result<Option<Message>, Fault> {
    let celsius = match &*request.body::<Measure>()?.room {
        "sauna" => 80.0,
        "cellar" => 6.5,
        other => return Err(Fault::sender(format!("there is no {other}"))),
    };
    Ok(Some(Message::new(&Reading { celsius })?))
}

#[tokio::main]
async fn main() -> xas_messaging::Result<()> {
    let config = Config::new(Registry::new().with(xebu::Xebu::new().bare()));

    let server = Service::new(config.clone());
    server.register("thermometer", measure);
    let address = server.listen("127.0.0.1:0").await?;

    let client = Service::new(config);
    let thermometer = client.to(&format!("tcp://{address}/thermometer"))?;
    for room in ["sauna", "cellar", "attic"] {
        match thermometer.request(Message::new(&Measure { room: room.into() })?).await {
            Ok(reply) => println!("{room}: {} °C", reply.body::<Reading>()?.celsius),
            Err(error) => println!("{room}: {error}"),
        }
    }
    client.close().await
}
