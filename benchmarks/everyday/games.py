"""Cards, dice and collecting."""

from collections import Counter, deque


def hand_value(hand):
    total = sum(hand)
    if 1 in hand and total + 10 <= 21:
        return total + 10
    return total


def hit(hand, shoe):
    hand += [shoe.pop()]


def blackjack(rng):
    """The winnings from one shoe of four decks, for a player who stands on 12 against a weak card."""
    shoe = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 10, 10, 10] * 16
    for i in range(len(shoe) - 1, 0, -1):
        j = rng.integers(0, i + 1)
        shoe[i], shoe[j] = shoe[j], shoe[i]

    winnings = 0
    while len(shoe) > 40:
        player, dealer = shoe[-2:], shoe[-4:-2]
        del shoe[-4:]
        if hand_value(player) == 21:
            winnings += 0 if hand_value(dealer) == 21 else 1.5
            continue
        while hand_value(player) < (12 if 2 <= dealer[0] <= 6 else 17):
            hit(player, shoe)
        while hand_value(player) <= 21 and hand_value(dealer) < 17:
            hit(dealer, shoe)
        mine, theirs = hand_value(player), hand_value(dealer)
        if mine > 21 or mine < theirs <= 21:
            winnings -= 1
        elif mine != theirs:
            winnings += 1
    return winnings


def war(rng):
    """The card game, cut off after 500 battles."""
    deck = [rank for rank in range(2, 15) for suit in range(4)]
    rng.shuffle(deck)
    north, south = deque(deck[::2]), deque(deck[1::2])
    pot = []
    battles = wars = 0
    while north and south and battles < 500:
        battles += 1
        a, b = north.popleft(), south.popleft()
        pot += [a, b]
        if a == b:
            wars += 1
            for hand in (north, south):
                pot.extend(hand.popleft() for _ in range(min(3, len(hand) - 1)))
        else:
            winner = north if a > b else south
            rng.shuffle(pot)
            winner.extend(pot)
            pot.clear()
    return battles, wars, len(north)


FIXED_SCORES = {"full house": 25, "small straight": 30, "large straight": 40, "yahtzee": 50}
SMALL_STRAIGHTS = [{1, 2, 3, 4}, {2, 3, 4, 5}, {3, 4, 5, 6}]


def roll(rng, count):
    return [rng.integers(1, 7) for _ in range(count)]


def boxes_for(dice):
    counts = sorted(Counter(dice).values(), reverse=True)
    boxes = ["chance"]
    if counts[0] >= 3:
        boxes.append("three of a kind")
    if counts[0] >= 4:
        boxes.append("four of a kind")
    if counts == [3, 2]:
        boxes.append("full house")
    if any(straight <= set(dice) for straight in SMALL_STRAIGHTS):
        boxes.append("small straight")
    if sorted(dice) in ([1, 2, 3, 4, 5], [2, 3, 4, 5, 6]):
        boxes.append("large straight")
    if counts == [5]:
        boxes.append("yahtzee")
    return boxes


def yahtzee(rng):
    """The lower half of the score card, for a player who always keeps the commonest face."""
    card = {}
    for turn in range(13):
        dice = roll(rng, 5)
        for reroll in range(2):
            if len(set(dice)) == 5:
                break
            face, count = Counter(dice).most_common(1)[0]
            dice = [face] * count + roll(rng, 5 - count)
        options = {box: FIXED_SCORES.get(box, sum(dice)) for box in boxes_for(dice) if box not in card}
        if options:
            best = max(options, key=options.get)
            card[best] = options[best]
    return {"score": sum(card.values()), "boxes": len(card), "yahtzee": "yahtzee" in card}


def sticker_album(rng):
    """Two friends fill an album each, and swap their doubles after every tenth packet."""
    album = set(range(60))
    missing = [album.copy(), album.copy()]
    doubles = [Counter(), Counter()]
    packets = swaps = 0
    while any(missing):
        packets += 1
        for needed, spare in zip(missing, doubles):
            for sticker in rng.integers(0, 60, size=5):
                if sticker in needed:
                    needed.remove(sticker)
                else:
                    spare[sticker] += 1
        if packets % 10 == 0:
            offers = [sorted(missing[1 - friend] & set(doubles[friend])) for friend in (0, 1)]
            for pair in zip(offers[0], offers[1]):
                swaps += 1
                for friend, sticker in enumerate(pair):
                    missing[1 - friend].discard(sticker)
                    doubles[friend][sticker] -= 1
                    if doubles[friend][sticker] == 0:
                        del doubles[friend][sticker]
    return [packets, swaps]
