#include "mpi/worker/server.hpp"

#include <algorithm>
#include <map>
#include <optional>

#include "mpi/worker/served_run.hpp"
#include "support/interruption.hpp"

namespace mexp::mpi {
namespace {

class Server {
public:
    Server(Link& link, int rank) : link_(&link), rank_(rank) {}

    /// Returns false at the end.
    bool takeMessage() {
        link_->waitUntil([&] { return !link_->inbox.empty(); });
        Message message = std::move(link_->inbox.front());
        link_->inbox.pop_front();
        current_ = message.header;
        if (current_.kind == Kind::stop) {
            link_->send({0, {Kind::goodbye}});
            return false;
        }
        if (current_.kind == Kind::close) {
            runs_.erase(current_.run);
        } else if (current_.kind != Kind::cancel) {
            answer(std::move(message));
        }
        return true;
    }

private:
    /// A run that has failed holds nothing more, and answers each later job with the cause.
    struct Run {
        std::unique_ptr<ServedRun> served;
        std::string fault;
    };

    void answer(Message message) {
        Run& run = runs_[current_.run];
        std::string body;
        try {
            if (isCancelled_()) {
                return;
            }
            body = run.fault.empty() ? work(run, std::move(message)) : std::string();
        } catch (const Interrupted&) {
            return;
        } catch (const std::bad_alloc&) {
            run = {nullptr, "out of memory"};
        } catch (const std::exception& error) {
            run = {nullptr, error.what()};
        }
        if (current_.job != 0 && run.served) {
            link_->send({0, {Kind::answer, current_.run, current_.job, run.served->takeSolves()}, std::move(body)});
        } else if (current_.job != 0) {
            link_->send({0, {Kind::fault, current_.run, current_.job}, run.fault});
        }
    }

    std::string work(Run& run, Message message) {
        if (current_.kind == Kind::openTransient) {
            run.served = serveTransient(std::move(message), rank_, isCancelled_);
        } else if (current_.kind == Kind::openSteady) {
            run.served = serveSteady(std::move(message), isCancelled_);
        } else {
            return run.served->work(std::move(message));
        }
        return {};
    }

    /// The engine asks this from its threads' loops, which nothing may be thrown through.
    bool isCancelled() {
        try {
            link_->poll();
        } catch (const std::exception&) {
            return true;
        }
        return std::ranges::any_of(link_->inbox, [&](const Message& message) {
            const Header& later = message.header;
            return later.kind == Kind::stop || (later.kind == Kind::close && later.run == current_.run) ||
                   (later.kind == Kind::cancel && later.job == current_.job);
        });
    }

    Link* link_;
    int rank_;
    Header current_;
    const std::function<bool()> isCancelled_ = [this] { return isCancelled(); };
    std::map<std::uint64_t, Run> runs_;
};

}  // namespace

void serve(Link& link, int rank) {
    for (Server server(link, rank); server.takeMessage();) {
    }
}

}  // namespace mexp::mpi
