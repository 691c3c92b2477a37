//! Girolle's service and client. protocol.ts says how the harness drives them.
use girolle::prelude::*;
use std::collections::VecDeque;
use std::sync::{mpsc, Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

static TALLY: Mutex<(u64, u64)> = Mutex::new((0, 0));

#[girolle]
fn echo(value: String) -> String {
    value
}

#[girolle]
fn hello(value: String) -> String {
    format!("Hello, {value}!")
}

#[girolle]
fn fibonacci(value: u64) -> u64 {
    if value < 2 {
        value
    } else {
        fibonacci(value - 1) + fibonacci(value - 2)
    }
}

#[girolle]
fn tally() -> (u64, u64) {
    *TALLY.lock().unwrap()
}

/// Girolle dispatches only from a service, so the client's process runs one for that.
#[girolle]
async fn burst(ctx: RpcContext, source: String, first: u64, count: u64) {
    for id in first..first + count {
        ctx.events.dispatch(&source, "ticked", &json!({ "id": id })).await.unwrap();
    }
}

fn serve(config: Config, name: &'static str) {
    let count: EventHandler = Arc::new(|_, payload| {
        let mut totals = TALLY.lock().unwrap();
        *totals = (totals.0 + 1, totals.1 + payload["id"].as_u64().unwrap());
        Box::pin(async { Ok(()) })
    });
    RpcService::new(config, name)
        .register(echo)
        .register(hello)
        .register(fibonacci)
        .register(tally)
        .subscribe(name, "ticked", count)
        .start()
        .unwrap();
}

fn goes_on(job: &Value, sent: u64, start: Instant) -> bool {
    match job["count"].as_u64() {
        Some(count) => sent < count,
        None => start.elapsed().as_secs_f64() < job["seconds"].as_f64().unwrap(),
    }
}

// The client wakes only one waiting thread for each reply, so one thread keeps a window of calls open.
fn run_calls(client: &RpcClient, name: &str, job: &Value) -> Value {
    let method = job["method"].as_str().unwrap();
    let cases = job["cases"].as_array().unwrap();
    let in_flight = job["inFlight"].as_u64().unwrap() as usize;
    let (mut window, mut latencies, mut sent) = (VecDeque::new(), Vec::new(), 0);
    let start = Instant::now();
    loop {
        while window.len() < in_flight && goes_on(job, sent, start) {
            let case = &cases[sent as usize % cases.len()];
            let sent_at = Instant::now();
            let reply = client.call_async(name, method, Payload::new().arg(&case[0])).unwrap();
            window.push_back((reply, &case[1], sent_at));
            sent += 1;
        }
        let Some((reply, expected, sent_at)) = window.pop_front() else { break };
        assert!(client.result(&reply).unwrap().get_value() == *expected, "{method} gave a wrong answer");
        if in_flight == 1 {
            latencies.push(sent_at.elapsed().as_secs_f64() * 1000.0);
        }
    }
    json!({ "count": sent, "seconds": start.elapsed().as_secs_f64(), "latenciesMs": latencies })
}

fn run_events(client: &RpcClient, name: &str, publisher: &str, job: &Value) -> Value {
    let handled = || client.send(name, "tally", Payload::new()).unwrap().get_value();
    let size = job["burst"].as_u64().unwrap();
    let before = handled()[0].as_u64().unwrap();
    let mut total = before;
    let start = Instant::now();
    while goes_on(job, total - before, start) {
        client.send(publisher, "burst", Payload::new().arg(name).arg(total + 1).arg(size)).unwrap();
        total += size;
        let mut totals = handled();
        while totals[0].as_u64().unwrap() < total {
            thread::sleep(Duration::from_millis(2));
            totals = handled();
        }
        assert_eq!(totals, json!([total, total * (total + 1) / 2]), "the wrong events were handled");
    }
    json!({ "count": total - before, "seconds": start.elapsed().as_secs_f64(), "latenciesMs": [] })
}

#[tokio::main]
async fn drive(config: Config, name: &'static str, jobs: mpsc::Receiver<Value>) {
    let mut client = RpcClient::new(config.clone());
    client.register_service(name).await.unwrap();
    client.start().await.unwrap();
    let publisher: &'static str = format!("{name}_publisher").leak();
    let mut publishing = false;
    println!("{}", json!({ "id": 0 }));
    for job in jobs {
        let answer = if job["command"] == "events" {
            if !std::mem::replace(&mut publishing, true) {
                client.register_service(publisher).await.unwrap();
                let config = config.clone();
                thread::spawn(move || RpcService::new(config, publisher).register(burst).start().unwrap());
            }
            run_events(&client, name, publisher, &job)
        } else {
            run_calls(&client, name, &job)
        };
        println!("{}", json!({ "id": job["id"], "answer": answer }));
    }
}

fn main() {
    let settings: Value = serde_json::from_str(&std::env::var("BENCH_SETTINGS").unwrap()).unwrap();
    let name: &'static str = settings["name"].as_str().unwrap().to_string().leak();
    let workers = settings["workers"].as_u64().unwrap();
    let config = Config::default()
        .with_amqp_uri(settings["uri"].as_str().unwrap())
        .with_max_workers(workers as u32);
    let (sender, jobs) = mpsc::channel();
    thread::spawn(move || {
        for line in std::io::stdin().lines() {
            sender.send(serde_json::from_str(&line.unwrap()).unwrap()).unwrap();
        }
        std::process::exit(0);
    });
    if settings["role"] == "service" {
        // Girolle does not say when it consumes. Its client declares the queue, so early calls wait there.
        println!("{}", json!({ "id": 0 }));
        serve(config.with_prefetch_count(workers as u16), name);
    } else {
        drive(config.with_prefetch_count(0), name, jobs);
    }
}
