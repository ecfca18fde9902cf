#include "io/timeline.h"

static mcode_timeline_mark moved(mcode_timeline_mark mark, uint64_t sample, double rate)
{
    const int64_t later = (int64_t)(sample - mark.sample);
    return (mcode_timeline_mark){
        sample, rate > 0 ? mcode_time_after(mark.time, (double)later / rate) : (mcode_time){0},
        mark.recorded == MCODE_NOT_RECORDED ? mark.recorded : mark.recorded + (uint64_t)later};
}

void mcode_timeline_add(mcode_timeline *timeline, mcode_timeline_mark mark, bool follows_gap,
                        double rate)
{
    mcode_timeline_mark *latest = &timeline->marks[(timeline->count - 1) % MCODE_TIMELINE_MARKS];
    if (timeline->count > 0 && !follows_gap &&
        moved(*latest, mark.sample, rate).recorded == mark.recorded)
        latest->time = moved(mark, latest->sample, rate).time;
    else
        timeline->marks[timeline->count++ % MCODE_TIMELINE_MARKS] = mark;
}

mcode_timeline_mark mcode_timeline_at(const mcode_timeline *timeline, uint64_t sample, double rate)
{
    for (size_t i = timeline->count; i > 0 && timeline->count - i < MCODE_TIMELINE_MARKS; i--)
        if (timeline->marks[(i - 1) % MCODE_TIMELINE_MARKS].sample <= sample)
            return moved(timeline->marks[(i - 1) % MCODE_TIMELINE_MARKS], sample, rate);
    return (mcode_timeline_mark){sample, .recorded = MCODE_NOT_RECORDED};
}
