//! Values with stores: how they print, and their order.

use tabulam_core::element::{Address, Element, Store, Stored, Transition};
use tabulam_core::{Budget, Constructor, Family, Meter, Ranking};

fn list(items: impl IntoIterator<Item = Element, IntoIter: DoubleEndedIterator>) -> Element {
    let nil = Element::data(Constructor::nil(), []);
    items.into_iter().rfold(nil, |tail, head| Element::data(Constructor::cons(), [head, tail]))
}

fn cell(content: Element) -> Store {
    Store::new([(Address(0), content)])
}

/// The table that takes each of these numbers in `#0` to the next.
fn counter(from: impl IntoIterator<Item = i32>) -> Element {
    let side = |number| Stored { value: Element::unit(), store: cell(Element::num(number)) };
    Element::table(from.into_iter().map(|n| Transition { input: side(n), output: side(n + 1) }))
}

fn below(small: &Element, large: &Element) -> bool {
    small.below(large, &mut Meter::new(Budget::default())).unwrap()
}

#[test]
fn they_print_as_claims_write_them() {
    let some = |value| Element::data(Constructor::some(), [value]);
    let character = |code: u8| Element::data(Constructor::character(), [Element::num(code)]);
    let record = Family::new([("{x;mutable y}", 2)], Ranking::Declared).constructor(0);
    let all = list([
        some(some(Element::num(-1))),
        Element::data(Constructor::string(), [list([b'a', b'"', 200].map(character))]),
        Element::data(record, [character(b'\n'), Element::Address(Address(3))]),
        counter([4]),
    ]);
    assert_eq!(
        all.to_string(),
        r#"[Some (Some (-1)); "a\"\200"; {x = '\n'; y = #3}; {() @ {#0 = 4} -> () @ {#0 = 5}}]"#
    );
}

#[test]
fn the_order_looks_inside_data_and_not_inside_entries() {
    let (small, large) = (counter([0]), counter([0, 1]));
    assert!(below(&list([small.clone()]), &list([large.clone()])));
    assert!(!below(&list([large.clone()]), &list([small.clone()])));
    let giving = |value: &Element| {
        Element::table([Transition { input: Element::unit().into(), output: value.clone().into() }])
    };
    assert!(!below(&giving(&small), &giving(&large)));
    assert!(!below(&Element::unit(), &Element::data(Constructor::none(), [])));
}

#[test]
fn stores_are_ordered_only_if_they_have_the_same_addresses() {
    let meter = &mut Meter::new(Budget::default());
    assert_eq!(cell(counter([])).below(&cell(counter([0])), meter), Ok(true));
    assert_eq!(Store::default().below(&cell(counter([])), meter), Ok(false));
}

#[test]
fn a_long_list_is_compared_printed_and_dropped() {
    let long = |last| list((0..30_000).map(Element::num).chain([last]));
    assert!(below(&long(counter([])), &long(counter([0]))));
    assert!(long(Element::unit()).to_string().ends_with("; 29999; ()]"));
}
