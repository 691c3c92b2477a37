//! A Girolle service and a Girolle caller, for the tests to talk to.
//!
//!     interop serve <uri> <name> <source of the events it handles>
//!     interop call <uri> <service> <method> <{"args": [], "kwargs": {}}>
use girolle::prelude::*;
use girolle::GirolleError;
use std::sync::{Arc, Mutex};

static EVENTS: Mutex<Vec<Value>> = Mutex::new(Vec::new());

fn outcome(result: GirolleResult<Value>) -> Value {
    match result {
        Ok(value) => json!({ "result": value }),
        Err(GirolleError::RemoteError(error)) => json!({ "remote": error }),
        Err(error) => json!({ "error": error.to_string() }),
    }
}

#[girolle]
fn subtract(a: i64, b: i64) -> i64 {
    a - b
}

#[girolle]
fn identity(value: Value) -> Value {
    value
}

#[girolle]
fn events() -> Vec<Value> {
    EVENTS.lock().unwrap().clone()
}

#[girolle]
async fn relay(ctx: RpcContext, service: String, method: String) -> Value {
    outcome(ctx.rpc.call(&service, &method, Payload::new()).await)
}

#[girolle]
async fn announce(ctx: RpcContext, payload: Value) {
    ctx.events.dispatch(&ctx.service_name, "happened", &payload).await.unwrap();
}

fn fail() -> RpcTask {
    RpcTask::new(
        "fail",
        Arc::new(|_, _| Box::pin(async { Err(GirolleError::ArgumentsError("no good".into())) })),
    )
}

fn serve(config: Config, name: &str, source: &str) {
    let keep: EventHandler = Arc::new(|_, payload| {
        EVENTS.lock().unwrap().push(payload);
        Box::pin(async { Ok(()) })
    });
    RpcService::new(config, name.to_string().leak())
        .register(subtract)
        .register(identity)
        .register(events)
        .register(relay)
        .register(announce)
        .register(fail)
        .subscribe(source, "happened", keep)
        .start()
        .unwrap();
}

#[tokio::main]
async fn call(config: Config, service: &str, method: &str, payload: &str) {
    let mut client = RpcClient::new(config);
    client.register_service(service).await.unwrap();
    client.start().await.unwrap();
    let reply = client.send(service, method, serde_json::from_str(payload).unwrap());
    println!("{}", outcome(reply.map(|reply| reply.get_value())));
    std::process::exit(0);
}

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let config = Config::default().with_amqp_uri(&args[2]);
    match args[1].as_str() {
        "serve" => serve(config, &args[3], &args[4]),
        _ => call(config, &args[3], &args[4], &args[5]),
    }
}
