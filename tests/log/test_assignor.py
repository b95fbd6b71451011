from itertools import count

from hypothesis import given
from hypothesis import strategies as st

from haulage.log.kafka.assignor import Claim, share_out


def rebalanced(shares, partitions):
    return share_out(range(partitions), {member: Claim(1, tuple(share)) for member, share in shares.items()})


def moves(before, after):
    return sum(len(set(share) - set(before.get(member, ()))) for member, share in after.items())


claims = st.builds(Claim, st.integers(0, 3), st.lists(st.integers(0, 30)).map(tuple))


@given(st.integers(0, 24), st.dictionaries(st.text(max_size=2), claims, min_size=1))
def test_whatever_is_claimed_each_partition_has_one_member_and_shares_are_even(partitions, claims):
    shares = share_out(range(partitions), claims).values()
    assert sorted(partition for share in shares for partition in share) == list(range(partitions))
    assert max(map(len, shares)) - min(map(len, shares)) <= 1


def test_a_newcomer_takes_only_its_share_and_one_that_leaves_moves_only_its_own():
    shares = rebalanced({0: []}, 12)
    for member in range(1, 14):
        before, shares = shares, rebalanced(shares | {member: []}, 12)
        assert moves(before, shares) == 12 // (member + 1)
    for member in range(13):
        own = shares.pop(member)
        before, shares = shares, rebalanced(shares, 12)
        assert moves(before, shares) == len(own)


def test_a_rolling_upgrade_of_twelve_workers_moves_each_partition_once():
    shares, total = rebalanced({member: [] for member in range(12)}, 12), 0
    for old, new in zip(range(12), count(12)):
        joined = rebalanced(shares | {new: []}, 12)
        left = rebalanced({member: share for member, share in joined.items() if member != old}, 12)
        total, shares = total + moves(shares, joined) + moves(joined, left), left
    assert total == 12


def test_a_member_that_was_frozen_does_not_take_its_partitions_back():
    claims = {"frozen": Claim(1, (0,)), "heir": Claim(2, (0,)), "other": Claim(2, (1,))}
    assert share_out(range(2), claims) == {"frozen": [], "heir": [0], "other": [1]}
