from collections import Counter

from hypothesis import example, given, settings
from hypothesis import strategies as st

from mbne_core.encode.words import count_words, split_words

TEXTS = st.lists(st.text("aB_1 .'\n\0éß語", max_size=20) | st.text(max_size=20), max_size=6)


@settings(derandomize=True, max_examples=80, deadline=None)
@given(TEXTS)
@example(["", " a ", "It's x_1, IT is", "語", "né\ud800e"])
def test_counts_are_those_of_the_split_words(documents):
    words, counts = count_words(documents)

    assert sorted(words) == sorted({word for own in documents for word in split_words(own)})
    for document, row in zip(documents, counts.toarray(), strict=True):
        assert Counter(dict(zip(words, row, strict=True))) == Counter(split_words(document))


def test_words_of_one_hash_stay_apart_and_a_growing_table_loses_none():
    many = [f"w{number}" for number in range(5000)]
    documents = ["costarring liquid liquid", *many, " ".join(many), "liquid"]

    words, counts = count_words(documents)

    assert words == ["costarring", "liquid", *many]
    assert counts.sum(axis=0).tolist() == [1, 3, *[2] * len(many)]


def test_known_words_keep_their_order_and_others_are_passed_over():
    words, counts = count_words(["Pear, plum, pear", "fig"], ["pear", "apple", "plum"])

    assert (words, counts.toarray().tolist()) == (["pear", "apple", "plum"], [[2, 0, 1], [0, 0, 0]])
