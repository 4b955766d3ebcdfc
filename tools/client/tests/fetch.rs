//! Fetches files over a scripted network, in virtual time.

use std::collections::BTreeMap;
use std::io::{Seek, Write};
use std::time::Duration;

use ndnd_client::*;
use ndnd_engine::Time;
use ndnd_wire::*;
use rand::{Rng, SeedableRng};

const ROUND_TRIP: Duration = Duration::from_millis(20);

fn content(size: usize) -> Vec<u8> {
    (0..size).map(|at| (at % 251) as u8).collect()
}

fn publish(content: &[u8]) -> (std::fs::File, Producer<Publication>) {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(content).and_then(|()| file.rewind()).unwrap();
    let name: NameBuf = "/file/v=1".parse().unwrap();
    (file.try_clone().unwrap(), Producer::new(Publication::new(name.as_name(), file, 100, Duration::ZERO).unwrap()))
}

struct Fetched {
    outcome: Result<(), Error>,
    output: Vec<u8>,
    summary: Summary,
    took: Duration,
}

/// `network` gets each segment's number and answer, and says after what delays which frames arrive.
fn fetch(
    content: &[u8],
    options: FetchOptions,
    mut network: impl FnMut(Option<u64>, Vec<u8>) -> Vec<(Duration, Vec<u8>)>,
) -> Fetched {
    let (mut producer, mut output) = (publish(content).1, Vec::new());
    let mut fetch = Fetch::new("/file".parse::<NameBuf>().unwrap().as_name(), options, &mut output);
    let (mut now, mut arrivals, mut order) = (Time::ZERO, BTreeMap::new(), 0..);
    let outcome = loop {
        let mut sent = Vec::new();
        let deadline = match fetch.poll(now, &mut sent) {
            Ok(Next::At(deadline)) => deadline,
            end => break end.map(drop),
        };
        for interest in tlv::elements(&sent).flatten() {
            let mut answer = Vec::new();
            deliver(&mut producer, now, interest.wire, &mut answer).unwrap();
            let segment = Interest::parse(interest.wire)
                .unwrap()
                .name()
                .split_number(component::SEGMENT)
                .map(|(_, number)| number);
            arrivals.extend(
                network(segment, answer).into_iter().map(|(delay, frame)| ((now + delay, order.next()), frame)),
            );
        }
        now = arrivals.first_key_value().map_or(deadline, |(key, _)| deadline.min(key.0)).max(now);
        assert_ne!(now, Time::NEVER, "the fetch waits for nothing");
        if let Some(arrival) = arrivals.first_entry().filter(|arrival| arrival.key().0 <= now)
            && let Err(error) = deliver(&mut fetch, now, &arrival.remove(), &mut sent)
        {
            break Err(error);
        }
    };
    let summary = fetch.stats().summary();
    Fetched { outcome, output, summary, took: now - Time::ZERO }
}

fn clear(_: Option<u64>, answer: Vec<u8>) -> Vec<(Duration, Vec<u8>)> {
    vec![(ROUND_TRIP, answer)]
}

#[test]
fn a_clear_network_takes_one_interest_for_each_segment() {
    for (size, segments) in [(0, 1), (1, 1), (100, 1), (101, 2), (100_000, 1000)] {
        let Fetched { outcome, output, summary, took } = fetch(&content(size), FetchOptions::default(), clear);
        outcome.unwrap();
        assert_eq!(output, content(size));
        assert_eq!((summary.sent, summary.received, summary.retransmissions), (segments + 1, segments + 1, 0));
        assert_eq!((summary.delay_ms.min, summary.delay_ms.p99), (Some(20.0), Some(20.0)));
        assert!(took <= ROUND_TRIP * 12, "slow start doubles the window");
    }
}

#[test]
fn every_pipeline_survives_loss_reordering_and_duplication() {
    for pipeline in [Pipeline::Fixed(4), Pipeline::Aimd { step: 1.0, beta: 0.5 }, Pipeline::Cubic { beta: 0.7 }] {
        let (mut random, mut options) = (rand_pcg::Pcg64Mcg::seed_from_u64(1), FetchOptions::default());
        options.pipeline = pipeline;
        let fetched = fetch(&content(200_000), options, |_, answer| {
            let copies = [0, 0, 1, 1, 1, 1, 1, 1, 1, 2][random.random_range(0..10)];
            (0..copies).map(|_| (ROUND_TRIP.mul_f64(random.random_range(1.0..2.0)), answer.clone())).collect()
        });
        fetched.outcome.unwrap();
        assert_eq!(fetched.output, content(200_000));
        assert!(fetched.summary.retransmissions > 300);
        assert_eq!(fetched.summary.sent, 2001 + fetched.summary.retransmissions);
    }
}

#[test]
fn a_single_loss_is_mended_without_a_timeout_and_its_delay_counts_from_the_first_try() {
    let mut is_lost = true;
    let fetched = fetch(&content(100_000), FetchOptions::default(), |segment, answer| {
        if segment == Some(500) && std::mem::take(&mut is_lost) { vec![] } else { clear(segment, answer) }
    });
    assert_eq!((fetched.summary.retransmissions, fetched.summary.timeouts), (1, 0));
    assert!(fetched.summary.delay_ms.max >= Some(40.0));
}

#[test]
fn congestion_marks_hold_the_window_down() {
    let time_with_marks = |ignore_marks| {
        let mut options = FetchOptions::default();
        options.ignore_marks = ignore_marks;
        let marked = fetch(&content(100_000), options, |segment, answer| {
            let (mut frame, mut wire) = (Frame::new(&answer, Headers::default()), Vec::new());
            frame.headers.congestion_mark = u64::from(segment.is_some_and(|number| number % 20 == 19));
            frame.encode(&mut wire);
            clear(segment, wire)
        });
        marked.took
    };
    assert!(time_with_marks(false) > 4 * time_with_marks(true));
}

#[test]
fn a_segment_that_never_comes_fails_the_fetch_and_bounds_what_is_held() {
    let mut furthest = 0;
    let fetched = fetch(&content(1_000_000), FetchOptions::default(), |segment, answer| {
        furthest = furthest.max(segment.unwrap_or(0));
        if segment == Some(7) { vec![] } else { clear(segment, answer) }
    });
    assert!(fetched.outcome.unwrap_err().to_string().starts_with("nothing answered /file/v=1/seg=7"));
    assert_eq!((fetched.output, fetched.summary.retransmissions, furthest), (content(700), 15, 7 + 4095));
}

#[test]
fn a_damaged_segment_is_never_written() {
    let fetched = fetch(&content(1000), FetchOptions::default(), |segment, mut answer| {
        answer[50] ^= u8::from(segment == Some(3));
        clear(segment, answer)
    });
    assert!(fetched.outcome.unwrap_err().to_string().contains("seg=3 does not match its DigestSha256"));
    assert_eq!(fetched.output, content(300));
}

#[test]
fn only_the_last_segment_need_say_where_the_file_ends() {
    let fetched =
        fetch(&content(2000), FetchOptions::default(), |segment, answer| match (segment, Data::parse(&answer)) {
            (Some(..19), Ok(data)) => clear(segment, DataBuilder::new(data.name(), data.content).to_vec()),
            (Some(19), _) => vec![(ROUND_TRIP * 3, answer)],
            _ => clear(segment, answer),
        });
    fetched.outcome.unwrap();
    assert_eq!(fetched.output, content(2000));
    assert!(fetched.summary.nacks > 0, "segments past the end were refused first");
}

#[test]
fn a_file_that_changes_is_not_served() {
    let (mut file, mut producer) = publish(&content(100_000));
    file.set_len(100_001).and_then(|()| file.write_all(b"new")).unwrap();
    let interest = InterestBuilder::new("/file/v=1/seg=0".parse::<NameBuf>().unwrap().as_name(), 1).to_vec();
    assert!(
        deliver(&mut producer, Time::ZERO, &interest, &mut Vec::new()).unwrap_err().to_string().contains("it changed")
    );
}

/// A segment in its producer's own naming: `marker` is the byte before its number, if any.
fn segment(file: &str, marker: &[u8], number: u8, last: u8) -> Vec<u8> {
    let kind = if marker.is_empty() { component::SEGMENT } else { component::GENERIC };
    let name = |number| file.parse::<NameBuf>().unwrap().as_name().with(kind, &[marker, &[number]].concat());
    DataBuilder::new(name(number).as_name(), &[number]).final_block(name(last).as_name()).to_vec()
}

/// Fetches from a producer that has just these packets, and is silent or sends a Nack for any other.
fn fetch_packets(name: &str, packets: &[Vec<u8>], refusal: Option<NackReason>) -> (Fetched, bool) {
    let mut output = Vec::new();
    let mut fetch = Fetch::new(name.parse::<NameBuf>().unwrap().as_name(), FetchOptions::default(), &mut output);
    let mut now = Time::ZERO;
    let outcome = 'fetch: loop {
        let mut sent = Vec::new();
        match fetch.poll(now, &mut sent) {
            Ok(Next::At(deadline)) if sent.is_empty() => now = deadline,
            Ok(Next::At(_)) => {}
            end => break end.map(drop),
        }
        for asked in tlv::elements(&sent).flatten() {
            let interest = Interest::parse(asked.wire).unwrap();
            let outcome = match packets.iter().find(|packet| interest.matches(&Data::parse(packet).unwrap())) {
                Some(packet) => deliver(&mut fetch, now, packet, &mut Vec::new()).map(drop),
                None => refusal.map_or(Ok(()), |reason| fetch.on_nack(now, &interest, reason)),
            };
            if outcome.is_err() {
                break 'fetch outcome;
            }
        }
    };
    let (summary, has_guessed) = (fetch.stats().summary(), fetch.has_guessed_version());
    (Fetched { outcome, output, summary, took: now - Time::ZERO }, has_guessed)
}

#[test]
fn an_end_that_moves_either_way_fails_the_fetch() {
    for later_end in [1, 3] {
        let packets =
            [(0, 2), (1, later_end), (2, later_end), (3, later_end)].map(|(at, last)| segment("/f/v=1", &[], at, last));
        let (fetched, _) = fetch_packets("/f/v=1", &packets, None);
        assert!(fetched.outcome.unwrap_err().to_string().contains("seg=1 disagrees"));
        assert_eq!(fetched.output, [0]);
    }
}

#[test]
fn without_metadata_a_segment_shows_the_version_and_the_convention() {
    for (file, marker) in [("/f/v=7", &[][..]), ("/f", &[]), ("/f/%FD%07", &[0]), ("/f", &[0])] {
        for (refusal, seconds) in [(None, 3), (Some(NackReason::Unspecified), 0)] {
            let packets = [2, 0, 1].map(|number| segment(file, marker, number, 2));
            let (fetched, has_guessed) = fetch_packets("/f", &packets, refusal);
            fetched.outcome.unwrap();
            assert_eq!((fetched.output, fetched.took.as_secs(), has_guessed), (vec![0, 1, 2], seconds, true), "{file}");
        }
    }
}

#[test]
fn a_version_with_a_marker_has_segments_with_markers() {
    let mut content = Vec::new();
    "/f/%FD%07".parse::<NameBuf>().unwrap().as_name().encode(&mut content);
    let metadata =
        DataBuilder::new("/f/32=metadata/%FD%01/%00%00".parse::<NameBuf>().unwrap().as_name(), &content).to_vec();
    let packets = [metadata, segment("/f/%FD%07", &[0], 0, 1), segment("/f/%FD%07", &[0], 1, 1)];
    for name in ["/f", "/f/%FD%07"] {
        let (fetched, has_guessed) = fetch_packets(name, &packets, None);
        assert_eq!((fetched.output, fetched.summary.timeouts, has_guessed), (vec![0, 1], 0, false));
    }
}

#[test]
fn what_is_not_the_file_is_never_taken_for_it() {
    let single = DataBuilder::new("/f".parse::<NameBuf>().unwrap().as_name(), b"x").to_vec();
    for (packets, cause) in
        [(vec![segment("/f/other/v=1", &[], 0, 0)], "is of another file"), (vec![single], "is no segment")]
    {
        for refusal in [None, Some(NackReason::Unspecified)] {
            let (fetched, _) = fetch_packets("/f", &packets, refusal);
            assert!(fetched.outcome.unwrap_err().to_string().contains(cause) && fetched.output.is_empty());
        }
    }
    let (refused, _) = fetch_packets("/f", &[], Some(NackReason::Unspecified));
    assert!(
        refused.outcome.unwrap_err().to_string().starts_with("/f was refused with a Nack: its producer has no Data")
    );
    let (unrouted, _) = fetch_packets("/f", &[], Some(NackReason::NoRoute));
    assert_eq!(unrouted.summary.sent, 1);
}
